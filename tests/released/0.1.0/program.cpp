// Uses all that the C++ headers of 0.1.0 declare. Writes into the current folder.
//
// Structs are filled by position and by name, which fixes the order of their members and still lets later
// ones follow. Nothing here depends on compressed sizes, on what `automatic` picks, or on wording.
#include <optcol/arrow.h>
#include <optcol/batch.h>
#include <optcol/buffer.h>
#include <optcol/codec.h>
#include <optcol/csv.h>
#include <optcol/effort.h>
#include <optcol/error.h>
#include <optcol/io.h>
#include <optcol/predicate.h>
#include <optcol/reader.h>
#include <optcol/scan.h>
#include <optcol/schema.h>
#include <optcol/text.h>
#include <optcol/writer.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

using namespace std::string_view_literals;
using optcol::Batch, optcol::Buffer, optcol::Codec, optcol::Column, optcol::Effort, optcol::Error;
using optcol::Predicate, optcol::Reader, optcol::Schema, optcol::Type, optcol::TypeId, optcol::Value;
using Kind = Error::Kind;
using Op = Predicate::Op;
using Rows = std::vector<std::uint64_t>;

int failures = 0;

void check(bool holds, int line) {
  if (!holds) ++failures, std::fprintf(stderr, "program.cpp:%d: this no longer holds\n", line);
}

template <class Action>
bool throws(Kind kind, Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.kind() == kind;
  }
  return false;
}

#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), __LINE__)
#define THROWS(kind, ...) check(throws(Kind::kind, [&] { static_cast<void>(__VA_ARGS__); }), __LINE__)

template <class Enum>
constexpr bool count_from_zero(std::initializer_list<Enum> values) {
  int next = 0;
  return std::all_of(values.begin(), values.end(), [&](Enum value) { return static_cast<int>(value) == next++; });
}

static_assert(count_from_zero({TypeId::string, TypeId::binary, TypeId::boolean, TypeId::int8, TypeId::int16,
                               TypeId::int32, TypeId::int64, TypeId::uint8, TypeId::uint16, TypeId::uint32,
                               TypeId::uint64, TypeId::float32, TypeId::float64, TypeId::decimal, TypeId::date,
                               TypeId::timestamp, TypeId::unknown}));
static_assert(count_from_zero({optcol::TimeUnit::second, optcol::TimeUnit::milli, optcol::TimeUnit::micro,
                               optcol::TimeUnit::nano}));
static_assert(count_from_zero({Kind::usage, Kind::input, Kind::io, Kind::corrupt, Kind::unsupported}));
static_assert(count_from_zero({Effort::fast, Effort::normal, Effort::max}));
static_assert(count_from_zero({Codec::automatic, Codec::optfsst, Codec::optfsst12, Codec::plain, Codec::zstd,
                               Codec::lz4}));
static_assert(count_from_zero({optcol::TextFormat::csv, optcol::TextFormat::tsv, optcol::TextFormat::jsonl,
                               optcol::TextFormat::table, optcol::TextFormat::excel}));
static_assert(count_from_zero({Op::equal, Op::not_equal, Op::less, Op::less_equal, Op::greater,
                               Op::greater_equal, Op::starts_with, Op::ends_with, Op::contains, Op::like}));
static_assert(static_cast<int>(optcol::CodeWidth::bits8) == 8 && static_cast<int>(optcol::CodeWidth::bits12) == 12);
static_assert(ARROW_FLAG_DICTIONARY_ORDERED == 1 && ARROW_FLAG_NULLABLE == 2 && ARROW_FLAG_MAP_KEYS_SORTED == 4);
static_assert(optcol::CsvOptions::kNoQuote == '\0');

// Limits may rise.
static_assert(optcol::kPadding >= 64 && optcol::kMaxValueBytes >= 1u << 30 && optcol::kMaxColumnBytes >= 0x7FFFFFFF);
static_assert(optcol::kMaxPredicateDepth >= 256 && optcol::kMaxPredicateTests >= 1'000'000 &&
              optcol::kMaxPatternBytes >= 65'536);

static_assert(std::is_same_v<optcol::Metadata, std::vector<std::pair<std::string, std::string>>>);
static_assert(std::is_same_v<optcol::ColumnSelection, std::optional<std::vector<std::size_t>>>);
static_assert(std::is_base_of_v<std::runtime_error, Error> && sizeof(optcol::Int128) == 16);

template <class... Types>
constexpr bool kMovable =
    ((std::is_nothrow_move_constructible_v<Types> && std::is_nothrow_move_assignable_v<Types>) && ...);
template <class... Types>
constexpr bool kCopyable = ((std::is_copy_constructible_v<Types> && std::is_copy_assignable_v<Types>) && ...);
static_assert(kMovable<Buffer, optcol::Writer, optcol::Scanner, optcol::TextWriter, optcol::ArrowImporter>);
static_assert(kCopyable<Buffer, Column, Batch, Schema, Reader, Predicate, optcol::SymbolTable, Error,
                        optcol::ScanOptions, optcol::CsvOptions, optcol::WriterOptions, optcol::ReaderOptions>);

// Takes exactly these types, so that a further alternative of Value does not compile.
struct Position {
  std::size_t operator()(std::monostate) const { return 0; }
  std::size_t operator()(bool) const { return 1; }
  std::size_t operator()(std::int64_t) const { return 2; }
  std::size_t operator()(std::uint64_t) const { return 3; }
  std::size_t operator()(float) const { return 4; }
  std::size_t operator()(double) const { return 5; }
  std::size_t operator()(optcol::Int128) const { return 6; }
  std::size_t operator()(std::string_view) const { return 7; }
  template <class Other>
  std::size_t operator()(Other) const = delete;
};

std::span<const std::uint8_t> as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// The least that a sink and a source must do, and then all that they may.
struct OPTCOL_API LeastSink : optcol::ByteSink {
  void write(std::span<const std::uint8_t> more) override { bytes.append(more.begin(), more.end()); }
  std::string bytes;
};

struct FullSink : LeastSink {
  void commit() override { ++commits; }
  int commits = 0;
};

struct LeastSource : optcol::ByteSource {
  explicit LeastSource(std::string file) : bytes(std::move(file)) {}
  std::uint64_t size() const override { return bytes.size(); }
  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    std::copy_n(bytes.begin() + position, out.size(), out.begin());
  }
  std::string bytes;
};

struct FullSource : LeastSource {
  using LeastSource::LeastSource;
  std::string name() const override { return "my source"; }
  std::span<const std::uint8_t> memory() const noexcept override { return as_bytes(bytes); }
};

// 100 rows: `id` is the row's number, and `name` is "item N", or null where N is a multiple of 10.
const Schema kItems{{{"id", {TypeId::int64}}, {"name", {TypeId::string}, {{"role", "label"}}}}, {{"owner", "me"}}};

Batch items() {
  Batch batch{100, {Column(TypeId::int64), Column()}};
  for (std::int64_t id = 0; id < 100; ++id) {
    const std::string name = "item " + std::to_string(id);
    batch.columns[0].append(id);
    batch.columns[1].append(id % 10 == 0 ? Value{} : Value{name});
  }
  return batch;
}

std::string file_of(const Schema& schema, const Batch& batch, const optcol::WriterOptions& options = {}) {
  const auto sink = std::make_shared<LeastSink>();
  optcol::Writer writer(sink, schema, options);
  writer.write(batch);
  CHECK(writer.finish() == sink->bytes.size());
  return sink->bytes;
}

Reader reader_of(std::string file) { return Reader(std::make_shared<LeastSource>(std::move(file))); }

std::string text_of(optcol::Scanner scanner, optcol::TextOptions options = {}) {
  const auto sink = std::make_shared<FullSink>();
  optcol::TextWriter writer(sink, scanner.schema(), options);
  for (Batch batch; scanner.next(batch);) writer.write(batch);
  writer.finish();
  CHECK(sink->commits == 1);
  return sink->bytes;
}

void errors() {
  const Error full(Kind::io, "no room", ENOSPC);
  CHECK(full.kind() == Kind::io && full.system_code() == ENOSPC && full.what() == "no room"sv);
  CHECK(Error(Kind::unsupported, "later").system_code() == 0);
  try {
    optcol::open_file("absent.ocol");
    CHECK(false);
  } catch (const Error& error) {
    CHECK(error.kind() == Kind::io && error.system_code() == ENOENT);
  }
  THROWS(corrupt, reader_of("neither more nor less than a line of text"));
}

void buffers() {
  Buffer buffer;
  CHECK(buffer.empty() && buffer.data() != nullptr && Buffer(5).size() == 5);
  buffer.reserve(100);
  CHECK(reinterpret_cast<std::uintptr_t>(buffer.data()) % 64 == 0);
  buffer.append("ab"sv);
  buffer.append("cd", 1);
  *buffer.extend(1) = 'd';
  buffer.push(std::uint32_t{7});
  *buffer.extend<std::uint32_t>(1) = 8;
  buffer.as<std::uint32_t>()[2] += 1;
  const Buffer copy = buffer;
  CHECK(copy.size() == 12 && copy.data()[0] == 'a' && copy.as<std::uint32_t>()[1] == 7);
  CHECK(copy.as<std::uint32_t>().back() == 9);
  buffer.resize(4);
  Buffer other;
  other.swap(buffer);
  CHECK(other.view() == "abcd" && buffer.empty());
  buffer = copy;
  other = std::move(buffer);
  CHECK(other.view() == copy.view());
  other.clear();
  CHECK(other.empty());
}

void schemas() {
  const Type type{TypeId::timestamp, 0, 0, optcol::TimeUnit::milli, "UTC"};
  CHECK(type == Type{.id = TypeId::timestamp, .precision = 0, .scale = 0, .unit = optcol::TimeUnit::milli, .zone = "UTC"});
  CHECK(type.name() == "timestamp(ms,UTC)" && Type{}.id == TypeId::string && type != Type{});
  CHECK(Type::parse("decimal(10,2)") == Type{TypeId::decimal, 10, 2});
  CHECK(Type::parse("timestamp").unit == optcol::TimeUnit::micro);
  THROWS(usage, Type::parse("no such type"));
  const optcol::Field field{.name = "name", .type = {}, .metadata = {{"role", "label"}}};
  CHECK(kItems == Schema{.fields = {{"id", {TypeId::int64}}, field}, .metadata = {{"owner", "me"}}});
  CHECK(kItems.fields[1] == field && kItems.index_of("name") == 1);
  THROWS(usage, kItems.index_of("nome"));
}

void every_type() {
  const std::pair<std::string, Value> cells[] = {
      {"string", "é"sv},
      {"binary", "\0\xFF"sv},
      {"bool", true},
      {"int8", std::int64_t{-128}},
      {"int16", std::int64_t{-32768}},
      {"int32", std::int64_t{INT32_MIN}},
      {"int64", std::int64_t{INT64_MIN}},
      {"uint8", std::uint64_t{255}},
      {"uint16", std::uint64_t{65535}},
      {"uint32", std::uint64_t{UINT32_MAX}},
      {"uint64", std::uint64_t{UINT64_MAX}},
      {"float32", 0.1F},
      {"float64", 0.1},
      {"decimal(38,2)", optcol::Int128{1} << 100},
      {"date", std::int64_t{-1}},
      {"timestamp(ns,Asia/Tokyo)", std::int64_t{1}}};
  Schema schema;
  Batch batch{.rows = 2, .columns = {}};
  for (const auto& [name, value] : cells) {
    schema.fields.push_back({name, Type::parse(name)});
    CHECK(schema.fields.back().type.name() == name);
    Column& column = batch.columns.emplace_back(schema.fields.back().type.id);
    column.append(value);
    column.append(Value{});
  }
  const Reader reader = reader_of(file_of(schema, batch));
  CHECK(reader.schema() == schema);
  Buffer scratch;
  for (std::size_t i = 0; i < schema.fields.size(); ++i) {
    const Value value = reader.get(0, i, scratch);
    CHECK(value == cells[i].second && std::visit(Position{}, value) == value.index());
    CHECK(std::visit(Position{}, reader.get(1, i, scratch)) == 0);
  }
}

void columns() {
  Column column;  // "ab", null and "c", laid out by hand.
  column.type = TypeId::string;
  column.rows = 3;
  column.nulls = 1;
  column.validity.push(std::uint8_t{0b101});
  column.offsets.clear();
  for (const std::uint32_t offset : {0, 2, 2, 3}) column.offsets.push(offset);
  column.data.append("abc"sv);
  CHECK(column.is_null(1) && !column.is_null(2) && column.bytes(0) == "ab" && column.value(2) == Value{"c"sv});
  CHECK(text_of(reader_of(file_of({{{"a"}}}, {3, {column}})).scan()) == "a\nab\n\nc\n");

  Column part(TypeId::string);
  part.append(column, 1, 2);
  CHECK(part.rows == 2 && part.nulls == 1 && part.data.view() == "c" && part.offsets.as<std::uint32_t>()[2] == 1);
  part.reset(TypeId::int8);
  part.append(std::int64_t{-5});
  CHECK(part.rows == 1 && part.validity.empty() && part.data.as<std::int8_t>()[0] == -5);
  THROWS(input, part.append(std::int64_t{128}));
  THROWS(usage, part.append("text"sv));
}

void writing() {
  const optcol::WriterOptions placed{Codec::plain, Effort::fast, 40, 1 << 20, {"name"}, 1};
  const optcol::WriterOptions named{.codec = Codec::plain, .effort = Effort::fast, .row_group_rows = 40,
                                    .row_group_bytes = 1 << 20, .bloom_columns = {"name"}, .threads = 2};
  CHECK(file_of(kItems, items(), placed) == file_of(kItems, items(), named));
  CHECK(reader_of(file_of(kItems, items(), {.row_group_bytes = 200})).row_groups().size() > 1);

  const std::string expected = text_of(reader_of(file_of(kItems, items())).scan());
  const std::pair<Codec, std::string> codecs[] = {{Codec::optfsst, "optfsst"}, {Codec::optfsst12, "optfsst12"},
                                                  {Codec::plain, "plain"}, {Codec::zstd, "zstd"}, {Codec::lz4, "lz4"}};
  for (const auto& [codec, name] : codecs) {
    const Reader reader = reader_of(file_of(kItems, items(), {codec, Effort::max}));
    CHECK(reader.inspect(1).encodings == std::vector{name} && text_of(reader.scan()) == expected);
  }

  const auto sink = std::make_shared<FullSink>();
  optcol::Writer first(sink, kItems);
  first.write(items());
  optcol::Writer writer = std::move(first);
  writer.set_metadata(0, {{"late", "yes"}});
  CHECK(sink->commits == 0);
  writer.finish();
  CHECK(sink->commits == 1);
  CHECK(reader_of(sink->bytes).schema().fields[0].metadata == optcol::Metadata{{"late", "yes"}});

  optcol::Writer(optcol::create_file("unfinished.ocol"), kItems).write(items());
  CHECK(!std::filesystem::exists("unfinished.ocol"));
}

void reading() {
  const std::string file = file_of(kItems, items(), {.row_group_rows = 40});
  const std::shared_ptr<optcol::ByteSink> sink = optcol::create_file("items.ocol");
  sink->write(as_bytes(file));
  sink->commit();

  const std::shared_ptr<const optcol::ByteSource> sources[] = {
      optcol::open_file("items.ocol"), optcol::map_file("items.ocol"), optcol::borrow_memory(as_bytes(file)),
      std::make_shared<LeastSource>(file), std::make_shared<FullSource>(file)};
  CHECK(sources[0]->name() == "items.ocol" && sources[1]->memory().size() == file.size());
  CHECK(!sources[3]->name().empty() && sources[3]->memory().empty());
  for (const auto& source : sources) {
    std::uint8_t magic[4];
    source->read(1, magic);
    CHECK(source->size() == file.size() && std::memcmp(magic, "OCOL", 4) == 0);

    const Reader reader(source, optcol::ReaderOptions{1 << 20});
    const std::span<const optcol::RowRange> groups = reader.row_groups();
    CHECK(reader.schema() == kItems && reader.rows() == 100 && groups.size() == 3);
    CHECK(groups[2] == optcol::RowRange{80, 100} && groups[1] == optcol::RowRange{.begin = 40, .end = 80});

    Buffer scratch;
    CHECK(std::get<std::string_view>(reader.get(41, 1, scratch)) == "item 41");
    const std::size_t wanted[] = {1, 0};
    Value values[2];
    reader.get(99, wanted, values, scratch);
    CHECK(values[0] == Value{"item 99"sv} && values[1] == Value{std::int64_t{99}});
    THROWS(usage, reader.get(100, 0, scratch));

    const Rows rows{99, 10, 99};
    const std::vector<Batch> taken = reader.take(rows);
    CHECK(taken.size() == 1 && taken[0].rows == 3 && taken[0].columns[0].data.as<std::int64_t>()[1] == 10);
    CHECK(reader.take(rows, std::vector<std::size_t>{1}).at(0).columns.size() == 1);
    CHECK(reader.take(rows, std::nullopt, 1).at(0).columns.at(1).bytes(2) == "item 99");
    reader.verify();
  }

  const optcol::ColumnReport report = Reader(sources[0], {.cache_bytes = 0}).inspect(1);
  CHECK(report.nulls == 10 && report.raw_bytes == 621 && !report.encodings.empty());
  CHECK(report.stored_bytes > report.table_bytes + report.code_bytes + report.offset_bytes);
  const optcol::ColumnReport placed{1, {"plain"}, 2, 3, 4, 5, 6};
  CHECK(placed.nulls == 1 && placed.encodings.size() == 1 && placed.raw_bytes == 2 && placed.table_bytes == 3 &&
        placed.code_bytes == 4 && placed.offset_bytes == 5 && placed.stored_bytes == 6);
}

void scanning() {
  const Reader reader = reader_of(file_of(kItems, items(), {.row_group_rows = 40, .bloom_columns = {"name"}}));
  int progress = 0;
  const auto never = [](const Error&, optcol::RowRange) { CHECK(false); };
  const optcol::ColumnSelection names = std::vector<std::size_t>{1};
  const Predicate later = Predicate::parse("id > 37 and name is not null");
  const optcol::ScanOptions placed{names, {30, 90}, later, true, 3, 2, 1, never, [&] { ++progress; }};
  const optcol::ScanOptions named{.columns = names, .rows = {30, 90}, .where = later, .row_numbers = true,
                                  .limit = 3, .batch_rows = 2, .threads = 2, .on_damage = {}, .on_progress = {}};
  for (const optcol::ScanOptions& options : {placed, named}) {
    CHECK(text_of(reader.scan(options)) == "row,name\n38,item 38\n39,item 39\n41,item 41\n");
    optcol::Scanner scanner = reader.scan();
    scanner = reader.scan(options);
    for (Batch batch; scanner.next(batch);) CHECK(batch.rows == 1 || batch.rows == 2);
  }
  CHECK(progress > 0 && optcol::RowRange{}.begin == 0 && optcol::RowRange{}.end == UINT64_MAX);

  const auto count = [&](const Predicate& where) {
    std::size_t rows = 0;
    optcol::Scanner scanner = reader.scan({.columns = std::vector<std::size_t>{}, .where = where});
    for (Batch batch; scanner.next(batch);) rows += batch.rows;
    return rows;
  };
  const auto id = [](Op op) { return Predicate::compare("id", op, std::int64_t{30}); };
  const auto name = [](Op op, std::string_view text) { return Predicate::compare("name", op, text); };
  CHECK(count(id(Op::equal)) == 1 && count(id(Op::not_equal)) == 99);
  CHECK(count(id(Op::less)) == 30 && count(id(Op::less_equal)) == 31);
  CHECK(count(id(Op::greater)) == 69 && count(id(Op::greater_equal)) == 70);
  CHECK(count(name(Op::starts_with, "item 4")) == 10 && count(name(Op::ends_with, "44")) == 1);
  CHECK(count(name(Op::contains, "4")) == 18 && count(name(Op::like, "%m _")) == 9);
  const Value listed[] = {"item 1"sv, "item 77"sv, "none"sv};
  CHECK(count(Predicate::in("name", listed)) == 2 && count(Predicate::is_null("name")) == 10);
  CHECK(count(Predicate::negate(Predicate::in("name", listed))) == 88);
  CHECK(count(Predicate::all_of({id(Op::less), Predicate::is_null("name")})) == 3);
  CHECK(count(Predicate::any_of({id(Op::less), Predicate::is_null("name")})) == 37);
  CHECK(count(Predicate::all_of({})) == 100 && count(Predicate::any_of({})) == 0);
  THROWS(usage, Predicate::parse("id >"));
  THROWS(usage, count(Predicate::is_null("nome")));
}

void damage() {
  std::string file = file_of(kItems, items(), {.codec = Codec::plain, .row_group_rows = 40});
  file.at(file.find("item 55")) ^= 1;
  const Reader reader(std::make_shared<FullSource>(file));
  THROWS(corrupt, reader.verify());
  THROWS(corrupt, text_of(reader.scan()));
  int faults = 0;
  reader.verify([&](const Error& error) { faults += std::strstr(error.what(), "my source") != nullptr; });
  CHECK(faults > 0);

  std::uint64_t kept = 0, lost = 0;
  optcol::Scanner scanner = reader.scan({.on_damage = [&](const Error& error, optcol::RowRange rows) {
    CHECK(error.kind() == Kind::corrupt);
    lost += rows.end - rows.begin;
  }});
  for (Batch batch; scanner.next(batch);) kept += batch.rows;
  CHECK(lost > 0 && kept >= 60 && kept + lost == 100);
}

void text() {
  using optcol::TextFormat;
  const Reader reader = reader_of(file_of(kItems, items()));
  const auto two_rows = [&](optcol::TextOptions options) { return text_of(reader.scan({.limit = 2}), options); };
  CHECK(two_rows({}) == "id,name\n0,\n1,item 1\n" && two_rows({TextFormat::csv}) == two_rows({}));
  CHECK(two_rows({TextFormat::tsv, 0, 1}) == "id\tname\n0\t\n1\titem 1\n");
  CHECK(two_rows({TextFormat::jsonl}) == "{\"id\":0,\"name\":null}\n{\"id\":1,\"name\":\"item 1\"}\n");
  CHECK(two_rows({TextFormat::excel}) == "\xEF\xBB\xBFid,name\r\n0,\r\n1,item 1\r\n");
  CHECK(two_rows({.format = TextFormat::table, .width = 80, .threads = 2}).find("item 1") != std::string::npos);
  const optcol::TextOptions placed{TextFormat::table, 80, 2};
  CHECK(placed.width == 80 && placed.threads == 2);
  THROWS(usage, optcol::TextWriter(std::make_shared<LeastSink>(), kItems).write({1, {}}));
}

void csv() {
  const std::string input = "title\nn;word;price;day\n1;'a;\\'\xE9';1,5;02/03/2024\n2;?;?;?\n3\n";
  std::ofstream("in.csv") << input;
  std::vector<std::string> notes;
  optcol::CsvProgress last;
  const auto on_note = [&](const std::string& note) { notes.push_back(note); };
  const auto on_progress = [&](const optcol::CsvProgress& progress) { last = progress; };
  const optcol::CsvOptions placed{';', '\'', '\\', true, 1, "latin1", false, {{"n", {TypeId::uint8}}}, {"?"}, ',',
                                  "%d/%m/%Y", on_note, on_progress};
  const optcol::CsvOptions named{.delimiter = ';', .quote = '\'', .escape = '\\', .header = true, .skip = 1,
                                 .encoding = "latin1", .all_text = false, .types = {{"n", {TypeId::uint8}}},
                                 .nulls = {"?"}, .decimal = ',', .date_format = "%d/%m/%Y", .on_note = on_note,
                                 .on_progress = on_progress};
  for (const optcol::CsvOptions& options : {placed, named}) {
    const optcol::CsvResult result = optcol::convert_csv("in.csv", "out.ocol", options, {.row_group_rows = 2});
    CHECK(result.rows == 3 && result.columns == 4 && result.input_bytes == input.size());
    CHECK(result.output_bytes == std::filesystem::file_size("out.ocol"));
    CHECK(last.pass >= 1 && last.rows == 3 && last.bytes_read == input.size() && last.bytes_total == input.size());
    const Reader reader(optcol::open_file("out.ocol"));
    CHECK(reader.schema().fields[0].type.id == TypeId::uint8 && reader.row_groups().size() == 2);
    CHECK(text_of(reader.scan()) == "n,word,price,day\n1,a;'é,1.5,2024-03-02\n2,,,\n3,,,\n");
  }
  CHECK(!notes.empty() && notes[0].starts_with("in.csv:"));

  std::ofstream("in.csv") << "a,b\n\"1,2\n";
  optcol::convert_csv("in.csv", "out.ocol", {.quote = optcol::CsvOptions::kNoQuote, .all_text = true});
  CHECK(text_of(Reader(optcol::open_file("out.ocol")).scan(), {optcol::TextFormat::jsonl}) ==
        "{\"a\":\"\\\"1\",\"b\":\"2\"}\n");
  THROWS(input, optcol::convert_csv("in.csv", "out.ocol", {.quote = '"'}));
  THROWS(usage, optcol::convert_csv("in.csv", "in.csv"));
  THROWS(io, optcol::convert_csv("absent.csv", "out.ocol"));

  const optcol::CsvProgress progress{1, 2, 3, 4};
  CHECK(progress.pass == 1 && progress.rows == 2 && progress.bytes_read == 3 && progress.bytes_total == 4);
  const optcol::CsvResult result{1, 2, 3, 4};
  CHECK(result.rows == 1 && result.columns == 2 && result.input_bytes == 3 && result.output_bytes == 4);
}

void arrow() {
  ArrowSchema schema{};
  optcol::export_schema(kItems, &schema);
  CHECK(schema.format == "+s"sv && schema.n_children == 2 && schema.metadata != nullptr);
  const ArrowSchema& name = *schema.children[1];
  CHECK(name.name == "name"sv && name.format == "u"sv && name.flags == ARROW_FLAG_NULLABLE && !name.dictionary);
  CHECK(optcol::import_schema(schema) == kItems && schema.private_data != nullptr);
  schema.release(&schema);
  THROWS(unsupported, optcol::export_schema({{{"later", {TypeId::unknown}}}}, &schema));

  ArrowArray array{};
  optcol::export_batch(items(), &array);
  CHECK(array.length == 100 && array.offset == 0 && array.n_children == 2 && !array.dictionary);
  CHECK(array.children[1]->null_count == 10 && array.children[1]->n_buffers == 3 && array.private_data != nullptr);
  CHECK(static_cast<const std::int64_t*>(array.children[0]->buffers[1])[42] == 42);
  array.release(&array);

  ArrowArrayStream stream{};
  optcol::export_stream(reader_of(file_of(kItems, items())).scan(), &stream);
  optcol::ArrowImporter first(&stream);
  optcol::ArrowImporter importer = std::move(first);
  Batch batch;
  CHECK(importer.schema() == kItems && importer.next(batch) && batch.columns[1].bytes(1) == "item 1");
  std::size_t rows = batch.rows;
  while (importer.next(batch)) rows += batch.rows;
  CHECK(rows == 100);

  optcol::export_stream(kItems, [](Batch&) -> bool { throw std::runtime_error("my fault"); }, &stream);
  CHECK(stream.private_data != nullptr && stream.get_schema(&stream, &schema) == 0);
  schema.release(&schema);
  CHECK(stream.get_next(&stream, &array) != 0 && std::strstr(stream.get_last_error(&stream), "my fault"));
  stream.release(&stream);
}

void codec() {
  using optcol::CodeWidth, optcol::SymbolTable;
  const std::string_view values[] = {"north bridge", "", "old north bridge"};
  CHECK(SymbolTable::train(values).width() == CodeWidth::bits8);
  CHECK(SymbolTable::train(values, CodeWidth::bits12).width() == CodeWidth::bits12);
  for (const CodeWidth width : {CodeWidth::bits8, CodeWidth::bits12}) {
    const SymbolTable trained = SymbolTable::train(values, width, Effort::fast);
    const auto [codes, offsets] = trained.encode(values);
    const std::string saved = trained.save();
    const SymbolTable table = SymbolTable::load(saved);
    char out[5];
    CHECK(table.decode(codes, offsets[2], offsets[3], out) == 16 && std::string_view(out, 5) == "old n");
    const optcol::EncodedValues encoded{codes, offsets};
    const Column column = table.decode(encoded.codes, encoded.offsets);
    CHECK(column.type == TypeId::binary && column.rows == 3 && column.bytes(0) == values[0]);
    THROWS(usage, table.decode(encoded.codes, 1, 0, out));
  }
  THROWS(corrupt, SymbolTable::load(""));
}

// A table that 0.1.0 saved, and the codes that it gave one value.
void saved_codes(const std::string& table_path, const std::string& codes_path) {
  const auto contents = [](const std::string& path) {
    const auto source = optcol::map_file(path);
    return std::string(source->memory().begin(), source->memory().end());
  };
  const auto table = optcol::SymbolTable::load(contents(table_path));
  const std::string codes = contents(codes_path);
  const auto units = static_cast<std::uint32_t>(codes.size() * 8 / static_cast<int>(table.width()));
  char out[100];
  CHECK(std::string_view(out, table.decode(codes, 0, units, out)) == "the old north bridge, Zürich");
}

// The argument is the folder of the files that 0.1.0 wrote.
int main(int count, char** arguments) {
  if (count != 2) return 2;
  for (const auto part : {errors, buffers, schemas, every_type, columns, writing, reading, scanning, damage, text,
                          csv, arrow, codec}) {
    part();
  }
  const std::string files = arguments[1];
  saved_codes(files + "/bits8.table", files + "/bits8.codes");
  saved_codes(files + "/bits12.table", files + "/bits12.codes");
  if (failures == 0) std::puts("ok");
  return failures != 0;
}
