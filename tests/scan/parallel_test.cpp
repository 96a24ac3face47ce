// How scans use threads: by column, within a budget, and across a fork.
#include <doctest/doctest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <latch>
#include <thread>

#include "scan/read_ahead.h"
#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

struct WatchedSource : CountingSource {
  using CountingSource::CountingSource;
  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    if (on_read) on_read(position);
    CountingSource::read(position, out);
  }
  std::function<void(std::uint64_t)> on_read;
};

Column repeated(const std::string& value, std::size_t rows) {
  return strings_column(std::vector(rows, value));
}

}  // namespace

TEST_CASE("the columns of a single row group are read on several threads") {
  const Column column = repeated(std::string(1000, 'a'), 1000);
  const Batch table = batch_of({column, column, column});
  const auto source = std::make_shared<WatchedSource>(write_file(table, {.codec = Codec::plain}));
  const Reader reader(source);
  std::latch all_reading(3);
  std::atomic<int> reads = 0;
  source->on_read = [&](std::uint64_t) { reads++ < 3 ? all_reading.arrive_and_wait() : void(); };
  CHECK(difference(read_all(reader.scan({.threads = 3})), table) == "");
}

TEST_CASE("threads divide the rows of a single large chunk") {
  Random random(1);
  const Batch table = batch_of({make_prose(random, 1 << 20, 200)});
  const auto source = std::make_shared<WatchedSource>(write_file(table, {.codec = Codec::plain}));
  const Reader reader(source, {.cache_bytes = 0});
  std::optional<std::latch> all_reading;
  std::atomic<int> reads = 0;
  const auto expect_three_readers = [&] {
    all_reading.emplace(3);
    reads = 0;
    source->on_read = [&](std::uint64_t) { reads++ < 3 ? all_reading->arrive_and_wait() : void(); };
  };
  const Column& column = table.columns[0];
  Batch expected = batch_of({Column(TypeId::string)});
  expect_three_readers();
  SUBCASE("in a scan") {
    expected.columns[0].append(column, 7, expected.rows = table.rows - 20);
    CHECK(difference(read_all(reader.scan({.rows = {7, table.rows - 13}, .threads = 3})), expected) == "");
  }
  SUBCASE("in a filter") {
    for (std::size_t row = 0; row < table.rows; ++row) {
      if (!column.is_null(row) &&
          std::get<std::string_view>(column.value(row)).find("ab") != std::string::npos)
        expected.columns[0].append(column, row, 1);
    }
    expected.rows = expected.columns[0].rows;
    const Predicate where = Predicate::parse("c0 contains 'ab'");
    CHECK(difference(read_all(reader.scan({.where = where, .threads = 3})), expected) == "");
  }
  SUBCASE("in a take") {
    std::vector<std::uint64_t> rows(expected.rows = 701);
    for (std::uint64_t& row : rows) expected.columns[0].append(column, row = random() % table.rows, 1);
    CHECK(difference(reader.take(rows, {}, 3).at(0), expected) == "");
  }
}

TEST_CASE("a slow consumer is read ahead of by a bounded number of bytes") {
  constexpr std::size_t kGroupBytes = 16 << 20;
  constexpr std::size_t kGroups = 24;
  const Batch group = batch_of({repeated(std::string(kGroupBytes / 4096, 'a'), 4096)});
  const auto sink = std::make_shared<MemorySink>();
  Writer writer(sink, schema_for(group), {.effort = Effort::fast, .row_group_rows = 4096});
  for (std::size_t i = 0; i < kGroups; ++i) writer.write(group);
  writer.finish();

  const auto source = std::make_shared<WatchedSource>(sink->bytes);
  const FileState state(source, {});
  Scanner scanner = Reader(source).scan({.threads = 64});
  std::atomic<std::size_t> handed_over = 0;
  std::atomic<int> too_early = 0;
  source->on_read = [&](std::uint64_t position) {
    const std::size_t limit = handed_over + ReadAhead::kBudgetBytes / kGroupBytes + 2;
    too_early += limit < kGroups && position >= state.entry({limit, 0}).position ? 1 : 0;
  };
  for (Batch batch; scanner.next(batch); ++handed_over)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  CHECK(handed_over == kGroups);
  CHECK(too_early == 0);
}

// qemu-user aborts when the child of a threaded process starts a thread.
TEST_CASE("the child of a fork scans afresh, and is refused a scan that was under way" *
          doctest::skip(std::getenv("MESON_EXE_WRAPPER") != nullptr)) {
  const Batch table = batch_of({repeated("some text", 4000)});
  const auto source =
      std::make_shared<WatchedSource>(write_file(table, {.row_group_rows = 2000, .threads = 1}));
  const FileState state(source, {});
  const Reader reader(source);
  std::latch stuck(1);
  std::latch forked(1);
  std::atomic<bool> first = true;
  source->on_read = [&](std::uint64_t position) {
    if (position != state.entry({1, 0}).position || !first.exchange(false)) return;
    stuck.count_down();
    forked.wait();
  };
  std::optional<Scanner> scanner = reader.scan({.threads = 2});
  Batch batch;
  REQUIRE(scanner->next(batch));
  stuck.wait();
  // A sanitizer's allocator must not be in use during the fork.
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    bool refused = false;
    try {
      scanner->next(batch);
    } catch (const Error& error) {
      refused = std::string_view(error.what()).find("fork") != std::string_view::npos;
    }
    scanner.reset();
    _exit(refused && difference(read_all(reader.scan({.threads = 2})), table).empty() ? 0 : 1);
  }
  forked.count_down();
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
  CHECK(scanner->next(batch));
}

}  // namespace optcol::test
