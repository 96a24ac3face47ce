#include "python/native/bindings.h"

// Python.h has to come first.
#include <datetime.h>
#include <fmt/format.h>

#include <chrono>
#include <optional>
#include <type_traits>
#include <utility>

#include "types/half.h"
#include "types/moment.h"
#include "types/types.h"

namespace optcol::python {
namespace {

nb::object checked(PyObject* object) {
  if (object == nullptr) throw nb::python_error();
  return nb::steal(object);
}

const PyDateTime_CAPI& datetime_api() {
  if (PyDateTimeAPI == nullptr) PyDateTime_IMPORT;
  if (PyDateTimeAPI == nullptr) throw nb::python_error();
  return *PyDateTimeAPI;
}

nb::object helper(const char* name) { return nb::module_::import_("optcol._time").attr(name); }

constexpr const char* kFarDates = "dates outside the years 1 to 9999";

struct CivilDate {
  int year, month, day;
};

std::optional<CivilDate> civil_date(std::int64_t days) {
  constexpr std::int64_t kFirstDay = -719'162;  // 0001-01-01
  constexpr std::int64_t kLastDay = 2'932'896;  // 9999-12-31
  if (days < kFirstDay || days > kLastDay) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{days}}};
  return CivilDate{int{date.year()}, static_cast<int>(unsigned{date.month()}),
                   static_cast<int>(unsigned{date.day()})};
}

// Only the days may be negative, as in a timedelta.
struct SplitTime {
  SplitTime(std::int64_t units, TimeUnit unit) {
    const auto per_second = static_cast<int>(power_of_ten(3 * static_cast<unsigned>(unit)));
    const Division by_second = divide_down(units, per_second);
    const Division by_day = divide_down(by_second.quotient, kSecondsPerDay);
    const int fraction = static_cast<int>(by_second.remainder) * (1'000'000'000 / per_second);
    days = by_day.quotient;
    seconds = static_cast<int>(by_day.remainder);
    micros = fraction / 1000;
    nanos = fraction % 1000;
  }

  nb::object add_nanos(nb::object whole_micros) const {
    return nanos == 0 ? std::move(whole_micros) : helper("with_nanoseconds")(whole_micros, nanos);
  }

  std::int64_t days;
  int seconds, micros, nanos;
};

template <class T>
PyObject* new_number(T number) {
  if constexpr (std::is_floating_point_v<T>) {
    return PyFloat_FromDouble(number);
  } else if constexpr (std::is_same_v<T, Half>) {
    return PyFloat_FromDouble(widen(number));
  } else if constexpr (std::is_same_v<T, std::uint64_t>) {
    return PyLong_FromUnsignedLongLong(number);
  } else {
    return PyLong_FromLongLong(number);
  }
}

// `make` gives a new reference, or null after an error.
template <class Make>
nb::object make_list(std::size_t count, Make make) {
  nb::object list = checked(PyList_New(static_cast<Py_ssize_t>(count)));
  for (std::size_t i = 0; i < count; ++i) {
    PyObject* item = make(i);
    if (item == nullptr) throw nb::python_error();
    PyList_SET_ITEM(list.ptr(), i, item);
  }
  return list;
}

}  // namespace

Converter::Converter(const Field& field, nb::str column)
    : type_(field.type), holds_uuids_(holds_uuids(field)), column_(std::move(column)) {
  for (const Field& inner : type_.fields) {
    fields_.emplace_back(inner, column_);
    if (type_.id == TypeId::structure) names_.push_back(message_of(inner.name));
  }
}

nb::object Converter::operator()(const Value& value) {
  if (const auto* text = std::get_if<std::string_view>(&value)) {
    if (type_.id == TypeId::string)
      return checked(PyUnicode_DecodeUTF8(text->data(), std::ssize(*text), nullptr));
    nb::object bytes = checked(PyBytes_FromStringAndSize(text->data(), std::ssize(*text)));
    return holds_uuids_ && text->size() == 16 ? uuid(bytes) : std::move(bytes);
  }
  if (const auto* number = std::get_if<std::int64_t>(&value))
    return type_.id <= TypeId::int64 ? checked(new_number(*number)) : integer(*number);
  if (const auto* number = std::get_if<double>(&value)) return checked(new_number(*number));
  if (const auto* number = std::get_if<float>(&value)) return checked(new_number(*number));
  if (const auto* number = std::get_if<std::uint64_t>(&value)) return checked(new_number(*number));
  if (const auto* truth = std::get_if<bool>(&value)) return nb::bool_(*truth);
  if (const auto* digits = std::get_if<Int128>(&value)) return decimal(*digits);
  return nb::none();
}

nb::object Converter::operator()(const Column& values, std::size_t row) {
  if (!is_nested(type_.id) || values.is_null(row)) return (*this)(values.value(row));
  if (type_.id == TypeId::structure) return structure(values, row);
  const std::size_t first = values.first_item(row);
  const std::size_t count = values.first_item(row + 1) - first;
  return type_.id == TypeId::map ? fields_[0].map(values.children[0], first, count)
                                 : fields_[0].list(values.children[0], first, count);
}

nb::object Converter::list(const Column& values, std::size_t first, std::size_t count) {
  const auto numbers = [&]<class T>(T) {
    const T* from = values.data.as<T>().data() + first;
    return make_list(count, [from](std::size_t i) { return new_number(from[i]); });
  };
  if (values.nulls == 0) {
    if (type_.id >= TypeId::int8 && type_.id <= TypeId::uint64) return with_integer_type(type_.id, numbers);
    if (type_.id == TypeId::float16) return numbers(Half{});
    if (type_.id == TypeId::float32) return numbers(float{});
    if (type_.id == TypeId::float64) return numbers(double{});
  }
  return make_list(count, [&](std::size_t i) { return (*this)(values, first + i).release().ptr(); });
}

nb::object Converter::map(const Column& entries, std::size_t first, std::size_t count) {
  const auto part = [&](std::size_t which, std::size_t i) {
    return fields_[which](entries.children[which], first + i);
  };
  if (!is_nested(fields_[0].type())) {  // Lists and dicts cannot be keys.
    nb::dict result;
    for (std::size_t i = 0; i < count; ++i) result[part(0, i)] = nb::none();
    if (result.size() == count) {
      // The values come second, so that repeated keys at each level do not double the work.
      std::size_t i = 0;
      for (const auto entry : result) result[entry.first] = part(1, i++);
      return result;
    }
  }
  return make_list(count,
                   [&](std::size_t i) { return nb::make_tuple(part(0, i), part(1, i)).release().ptr(); });
}

nb::object Converter::structure(const Column& values, std::size_t row) {
  nb::dict result;
  for (std::size_t i = 0; i < fields_.size(); ++i) result[names_[i]] = fields_[i](values.children[i], row);
  return result;
}

nb::object Converter::integer(std::int64_t number) {
  if (type_.id == TypeId::date) return date(number);
  if (type_.id == TypeId::timestamp) return timestamp(number);
  return type_.id == TypeId::duration ? duration(number) : time_of_day(number);
}

// Through text, which Decimal takes exactly whatever the context's precision.
nb::object Converter::decimal(Int128 digits) {
  if (!helper_.is_valid()) helper_ = nb::module_::import_("decimal").attr("Decimal");
  return helper_(nb::str(fmt::format("{}E-{}", digits, type_.scale).c_str()));
}

nb::object Converter::uuid(const nb::object& bytes) {
  if (!helper_.is_valid()) helper_ = nb::module_::import_("uuid").attr("UUID");
  return helper_(nb::none(), bytes);
}

void Converter::overflow(const char* what_python_lacks) const {
  PyErr_Format(PyExc_OverflowError, "column \"%U\": Python has no %s; read this row with take()",
               column_.ptr(), what_python_lacks);
  throw nb::python_error();
}

nb::object Converter::date(std::int64_t days) {
  const std::optional<CivilDate> civil = civil_date(days);
  if (!civil) overflow(kFarDates);
  const PyDateTime_CAPI& api = datetime_api();
  return checked(api.Date_FromDate(civil->year, civil->month, civil->day, api.DateType));
}

nb::object Converter::timestamp(std::int64_t units) {
  const SplitTime time(units, type_.unit);
  const std::optional<CivilDate> civil = civil_date(time.days);
  if (!civil) overflow(kFarDates);
  if (!helper_.is_valid()) {
    helper_ = type_.zone.empty() ? nb::none() : helper("find_zone")(message_of(type_.zone));
  }
  const PyDateTime_CAPI& api = datetime_api();
  nb::object result = checked(api.DateTime_FromDateAndTime(
      civil->year, civil->month, civil->day, time.seconds / 3600, time.seconds / 60 % 60, time.seconds % 60,
      time.micros, helper_.ptr(), api.DateTimeType));
  if (!helper_.is_none() && helper_.ptr() != api.TimeZone_UTC) result = helper_.attr("fromutc")(result);
  return time.add_nanos(std::move(result));
}

nb::object Converter::time_of_day(std::int64_t units) {
  const SplitTime time(units, type_.unit);
  if (time.days != 0) overflow("times outside the day");
  const PyDateTime_CAPI& api = datetime_api();
  return time.add_nanos(checked(api.Time_FromTime(time.seconds / 3600, time.seconds / 60 % 60,
                                                  time.seconds % 60, time.micros, Py_None, api.TimeType)));
}

nb::object Converter::duration(std::int64_t units) {
  constexpr std::int64_t kMostDays = 999'999'999;
  const SplitTime time(units, type_.unit);
  if (time.days < -kMostDays || time.days > kMostDays) overflow("durations of a billion days");
  const PyDateTime_CAPI& api = datetime_api();
  return time.add_nanos(
      checked(api.Delta_FromDelta(static_cast<int>(time.days), time.seconds, time.micros, 0, api.DeltaType)));
}

}  // namespace optcol::python
