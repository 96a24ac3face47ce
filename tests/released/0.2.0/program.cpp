// Uses all that the C++ headers of 0.2.0 add to those of 0.1.0. Writes into the current folder.
//
// Structs are filled by position and by name, which fixes the order of their members and still lets later
// ones follow. Nothing here depends on compressed sizes, on what `automatic` picks, or on wording.
#include <optcol/arrow.h>
#include <optcol/csv.h>
#include <optcol/error.h>
#include <optcol/io.h>
#include <optcol/json.h>
#include <optcol/reader.h>
#include <optcol/table.h>
#include <optcol/writer.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

using namespace std::string_view_literals;
using optcol::Batch, optcol::Buffer, optcol::Codec, optcol::Column, optcol::Error, optcol::Field;
using optcol::Predicate, optcol::Reader, optcol::Schema, optcol::Table, optcol::Type, optcol::TypeId;
using optcol::Value;
using Kind = Error::Kind;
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

Value number(std::int64_t value) { return value; }

void save(const std::string& path, std::string_view text) { std::ofstream(path) << text; }

bool has(const Reader& reader, std::uint64_t row, std::string_view path, const Value& value) {
  Buffer scratch;
  return reader.get(row, reader.index_of(path), scratch) == value;
}

void types() {
  int next = static_cast<int>(TypeId::unknown);
  for (const TypeId id : {TypeId::float16, TypeId::time32, TypeId::time64, TypeId::duration, TypeId::list,
                          TypeId::fixed_list, TypeId::map, TypeId::structure}) {
    CHECK(static_cast<int>(id) == ++next);
  }
  static_assert(static_cast<int>(Codec::phrases) == static_cast<int>(Codec::lz4) + 1);
  static_assert(optcol::kMaxTypeDepth >= 64);
  for (const char* name : {"float16", "time(ms)", "time(ns)", "duration(s)", "list(int32)", "map(string,int64)",
                           "fixed_list(float32,384)", R"(struct(id:int64,"full name":string))"}) {
    CHECK(Type::parse(name).name() == name);
  }
  CHECK(Type::parse("time(ms)").id == TypeId::time32 && Type::parse("time").id == TypeId::time64);
  CHECK(Type::parse("duration").unit == optcol::TimeUnit::micro);

  const optcol::FieldList fields{Field{"item", {TypeId::int8}}};
  const Type pair{TypeId::fixed_list, 0, 0, optcol::TimeUnit::second, "", 2, fields};
  CHECK(pair == Type{.id = TypeId::fixed_list, .list_size = 2, .fields = fields});
  CHECK(pair == Type::parse("fixed_list(int8,2)"));
  CHECK(fields.size() == 1 && fields[0].name == "item" && fields.end() - fields.begin() == 1);
  CHECK(fields == optcol::FieldList(std::vector<Field>{fields[0]}) && optcol::FieldList().size() == 0);
  CHECK(Column(pair).list_size == 2 && Column(pair).first_item(3) == 6);
}

// Row i has the user {id: i % 50, name: "user i"} and i % 3 tokens, which count from i.
void write_users(const std::string& path) {
  const Schema schema{
      {{"user", Type::parse("struct(id:int64,name:string)")}, {"tokens", Type::parse("list(int32)")}}};
  Column users(schema.fields[0].type);
  Column tokens;
  tokens.reset(schema.fields[1].type);
  for (int i = 0; i < 100; ++i) {
    const std::string name = "user " + std::to_string(i);
    users.children[0].append(number(i % 50));
    users.children[1].append(std::string_view(name));
    users.end_row();
    for (int k = 0; k < i % 3; ++k) tokens.children[0].append(number(i + k));
    tokens.end_row();
  }
  CHECK(users.first_item(7) == 7 && tokens.first_item(3) == 3);
  THROWS(usage, tokens.value(0));
  Batch batch;
  batch.rows = 100;
  batch.columns.push_back(std::move(users));
  batch.columns.push_back(std::move(tokens));
  const optcol::WriterOptions options{Codec::phrases, optcol::Effort::fast, 40, 1 << 20, {"tokens"}, 1, {"user.id"}};
  CHECK(options.index_columns.size() == 1);
  optcol::Writer writer(optcol::create_file(path), schema, options);
  writer.write(batch);
  writer.finish();
}

void nested() {
  write_users("users.ocol");
  const Reader reader(optcol::open_file("users.ocol"));
  CHECK(reader.index_of("tokens") == 1 && reader.field(reader.index_of("user.name")).name == "user.name");
  THROWS(usage, reader.index_of("user.age"));
  CHECK(has(reader, 57, "user.name", "user 57"sv));
  Column cell;
  reader.get(5, 1, cell);
  CHECK(cell.rows == 1 && cell.children[0].rows == 2 && cell.children[0].value(1) == number(6));

  optcol::ScanOptions options;
  options.where = Predicate::parse("tokens contains 8 and user.id > 7");
  optcol::Scanner scanner = reader.scan(options);
  Batch batch;
  CHECK(scanner.next(batch) && batch.rows == 1 && batch.columns[0].children[1].value(0) == Value("user 8"sv));

  ArrowArrayStream stream;
  optcol::export_stream(reader.scan(), &stream);
  CHECK(optcol::ArrowImporter(&stream).schema().fields == reader.schema().fields);
}

void keys() {
  const Reader reader(optcol::map_file("users.ocol"));
  const std::size_t id = reader.index_of("user.id");
  CHECK(reader.find(id, number(7)) == Rows{7, 57} && reader.find(id, Value{}).empty());
  CHECK(reader.find(id, number(7), {1, {1}, 1, [] {}}) == Rows{7});
  const Value names[] = {"user 9"sv, "nobody"sv};
  const optcol::FindOptions options{.limit = 5, .read_next = {}, .threads = 2, .on_progress = {}};
  CHECK(reader.find(reader.index_of("user.name"), names, options) == std::vector<Rows>{{9}, {}});
  CHECK(reader.inspect(0).index_bytes != 0 && reader.inspect(1).index_bytes == 0);
  CHECK(optcol::ColumnReport{0, {}, 0, 0, 0, 0, 0, 9}.index_bytes == 9);
}

struct FarSource : optcol::ByteSource {
  std::uint64_t size() const override { return file->size(); }
  void read(std::uint64_t position, std::span<std::uint8_t> out) const override { file->read(position, out); }
  Distance distance() const noexcept override { return Distance::far; }
  void read_many(std::span<const optcol::ReadRequest> requests) const override {
    ++rounds;
    for (const optcol::ReadRequest& request : requests) read(request.position, request.out);
  }

  std::shared_ptr<const ByteSource> file = optcol::open_file("users.ocol");
  mutable std::atomic<int> rounds = 0;
};

void sources() {
  using Distance = optcol::ByteSource::Distance;
  static_assert(Distance{0} == Distance::unknown && Distance{1} == Distance::near && Distance{2} == Distance::far);
  const auto source = std::make_shared<FarSource>();
  CHECK(has(Reader(source), 99, "user.name", "user 99"sv));
  std::uint8_t first[4] = {};
  std::uint8_t again[4] = {1};
  const optcol::ReadRequest requests[] = {{0, first}, {.position = 0, .out = again}};
  source->ByteSource::read_many(requests);
  CHECK(first[0] == again[0] && first[3] == again[3]);

  const optcol::UrlOptions options{1.5, 0, "", [] {}};
  CHECK(options.timeout_seconds == 1.5 && options.retries == 0 && options.ca_file.empty() && options.check_interrupt);
  try {
    static_cast<void>(optcol::open_url("http://", options)->size());
    CHECK(false);
  } catch (const Error&) {
  }
}

void tables() {
  for (const std::string day : {"1", "2"}) {
    write_users("new.ocol");
    CHECK(optcol::add_to_folder("new.ocol", "log/day=" + day).starts_with("log/day=" + day + "/"));
  }
  const Table folder("log", {optcol::ReaderOptions{}, true, optcol::UrlOptions{}});
  CHECK(folder.name() == "log" && folder.rows() == 200 && has(folder, 100, "day", number(2)));
  CHECK(folder.files().size() == 2 && folder.files()[1].folders == "day=2/" && folder.files()[1].source);
  CHECK(folder.rows_of(1).begin == 100 && folder.rows_of(1).end == 200);
  CHECK(folder.find(folder.index_of("user.id"), number(0)) == Rows{0, 50, 100, 150});

  const std::vector<std::string> paths{"users.ocol", "us*.ocol"};
  CHECK(Table(paths, {.reader = {}, .memory_map = false, .url = {}}).rows() == 200);
  const auto source = optcol::open_file("users.ocol");
  const Reader given = Table({{source, "kind=a"}, {.source = source, .folders = "kind=b"}}, "given", {});
  CHECK(has(given, 199, "kind", "b"sv));
}

void csv() {
  save("in.csv", "a||b\nm||kg\n; remark\n1||2\n3||4||5\n\nend\n");
  const Schema joined{{{"x", {TypeId::int8}}}};
  optcol::CsvOptions options{.table = joined, .delimiter_text = "||", .comment = ";", .skip_footer = 1,
                             .header_rows = 2, .names = {"x", "y"}, .bad_rows = "bad.csv"};
  CHECK(optcol::convert_csv("in.csv", "t.ocol", options).rows == 1);
  const Table table("t.ocol");
  CHECK(table.field(0).type.id == TypeId::int8 && has(table, 0, "y", number(2)));
  CHECK(std::filesystem::file_size("bad.csv") == "3||4||5\n"sv.size());

  save("in.csv", "a   b\n10  2\n");
  CHECK(optcol::convert_csv("in.csv", "t.ocol", {.delimiter_text = optcol::CsvOptions::kWhitespace}).columns == 2);
}

void json() {
  save("in.jsonl", "{\"user\":{\"id\":1},\"n\":2,\"s\":\"\xe9\"}\n");
  const Schema joined{{{"n", {TypeId::int16}}}};
  const optcol::JsonOptions options{
      "latin1", {{"user.id", {TypeId::uint8}}}, [](const std::string&) {}, [](const optcol::CsvProgress&) {}, joined};
  CHECK(!options.encoding.empty() && options.types.size() == 1 && options.on_note && options.on_progress);
  const optcol::CsvResult result = optcol::convert_json("in.jsonl", "t.ocol", options, optcol::WriterOptions{});
  CHECK(result.rows == 1 && result.columns == 3 && options.table == joined);
  const Table table("t.ocol");
  CHECK(has(table, 0, "user.id", std::uint64_t{1}) && has(table, 0, "s", "é"sv));
  CHECK(table.field(table.index_of("n")).type.id == TypeId::int16);
  save("in.jsonl", "{\"a\":");
  THROWS(input, optcol::convert_json("in.jsonl", "t.ocol"));
}

int main() {
  for (const auto part : {types, nested, keys, sources, tables, csv, json}) part();
  if (failures == 0) std::puts("ok");
  return failures != 0;
}
