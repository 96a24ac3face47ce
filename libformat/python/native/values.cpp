#include "python/native/bindings.h"

// Python.h has to come first.
#include <datetime.h>
#include <fmt/format.h>

#include <chrono>

#include "types/moment.h"
#include "types/types.h"

namespace optcol::python {
namespace {

nb::object checked(PyObject* object) {
  if (object == nullptr) throw nb::python_error();
  return nb::steal(object);
}

struct CivilDate {
  int year, month, day;
};

CivilDate civil_date(std::int64_t days, const Field& field) {
  constexpr std::int64_t kFirstDay = -719'162;  // 0001-01-01
  constexpr std::int64_t kLastDay = 2'932'896;  // 9999-12-31
  if (days < kFirstDay || days > kLastDay) {
    PyErr_Format(PyExc_OverflowError,
                 "column \"%s\": Python has no dates outside the years 1 to 9999; read this row with take()",
                 field.name.c_str());
    throw nb::python_error();
  }
  if (PyDateTimeAPI == nullptr) PyDateTime_IMPORT;
  if (PyDateTimeAPI == nullptr) throw nb::python_error();
  const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{days}}};
  return {int{date.year()}, static_cast<int>(unsigned{date.month()}), static_cast<int>(unsigned{date.day()})};
}

nb::object make_date(std::int64_t days, const Field& field) {
  const auto [year, month, day] = civil_date(days, field);
  return checked(PyDate_FromDate(year, month, day));
}

nb::object helper(const char* name) { return nb::module_::import_("optcol._time").attr(name); }

}  // namespace

nb::object Converter::operator()(const Value& value, const Field& field) {
  const TypeId type = field.type.id;
  if (const auto* text = std::get_if<std::string_view>(&value)) {
    return checked(type == TypeId::string ? PyUnicode_DecodeUTF8(text->data(), std::ssize(*text), nullptr)
                                          : PyBytes_FromStringAndSize(text->data(), std::ssize(*text)));
  }
  if (const auto* number = std::get_if<std::int64_t>(&value)) {
    if (type == TypeId::date) return make_date(*number, field);
    return type == TypeId::timestamp ? timestamp(*number, field) : checked(PyLong_FromLongLong(*number));
  }
  if (const auto* number = std::get_if<double>(&value)) return checked(PyFloat_FromDouble(*number));
  if (const auto* number = std::get_if<float>(&value)) return checked(PyFloat_FromDouble(*number));
  if (const auto* number = std::get_if<std::uint64_t>(&value))
    return checked(PyLong_FromUnsignedLongLong(*number));
  if (const auto* truth = std::get_if<bool>(&value)) return nb::bool_(*truth);
  if (const auto* digits = std::get_if<Int128>(&value)) return decimal(*digits, field);
  return nb::none();
}

// Through text, which Decimal takes exactly whatever the context's precision.
nb::object Converter::decimal(Int128 digits, const Field& field) {
  if (!helper_.is_valid()) helper_ = nb::module_::import_("decimal").attr("Decimal");
  return helper_(nb::str(fmt::format("{}E-{}", digits, field.type.scale).c_str()));
}

nb::object Converter::timestamp(std::int64_t units, const Field& field) {
  const Type& type = field.type;
  const auto per_second = static_cast<int>(power_of_ten(3 * static_cast<unsigned>(type.unit)));
  const auto [seconds, fraction] = divide_down(units, per_second);
  const auto [days, second] = divide_down(seconds, kSecondsPerDay);
  const int nanos = static_cast<int>(fraction) * (1'000'000'000 / per_second);
  const auto [year, month, day] = civil_date(days, field);
  if (!helper_.is_valid()) {
    helper_ = type.zone.empty() ? nb::none() : helper("find_zone")(message_of(type.zone));
  }
  nb::object time = checked(
      PyDateTimeAPI->DateTime_FromDateAndTime(year, month, day, second / 3600, second / 60 % 60, second % 60,
                                              nanos / 1000, helper_.ptr(), PyDateTimeAPI->DateTimeType));
  if (!helper_.is_none() && helper_.ptr() != PyDateTime_TimeZone_UTC) time = helper_.attr("fromutc")(time);
  return nanos % 1000 == 0 ? time : helper("with_nanoseconds")(time, nanos % 1000);
}

}  // namespace optcol::python
