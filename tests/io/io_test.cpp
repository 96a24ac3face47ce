#include <doctest/doctest.h>
#include <fcntl.h>

#include <algorithm>
#include <filesystem>
#include <iterator>

#include "base/bytes.h"
#include "io/posix.h"
#include "support/files.h"
#include "support/samples.h"

namespace optcol::test {
namespace {

namespace fs = std::filesystem;

void save(const std::string& path, const std::string& bytes) {
  const auto sink = create_file(path);
  sink->write(bytes_of(bytes));
  sink->commit();
}

std::string contents(const std::string& path) {
  const auto source = map_file(path);
  return std::string(text_of(source->memory()));
}

}  // namespace

TEST_CASE("a file changes only on commit, keeps its mode and links, and leaves no litter") {
  const Folder folder;
  const std::string path = folder.path + "/table";
  save(path, "old");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("table", folder.path + "/link");
  create_file(path)->write(bytes_of(std::string(200'000, 'x')));
  CHECK(contents(path) == "old");
  save(folder.path + "/link", "new");
  CHECK(contents(path) == "new");
  CHECK(fs::is_symlink(folder.path + "/link"));
  CHECK((fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write)));
  CHECK(std::distance(fs::directory_iterator(folder.path), {}) == 2);
}

TEST_CASE("a descriptor that appends is added to, and any other is emptied") {
  const Folder folder;
  const std::string path = folder.path + "/log";
  for (const int flag : {O_APPEND, 0}) {
    save(path, "earlier,");
    const Descriptor log(open(path.c_str(), O_WRONLY | flag));
    save("/dev/fd/" + std::to_string(log.get()), "new");
    CHECK(contents(path) == (flag == O_APPEND ? "earlier,new" : "new"));
  }
}

TEST_CASE("a table is appended only to an empty file") {
  const Folder folder;
  const std::string path = folder.path + "/log";
  const Descriptor log(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600));
  const auto write = [&] { return Writer(create_file("/dev/fd/" + std::to_string(log.get())), {}).finish(); };
  const std::uint64_t size = write();
  CHECK_THROWS_WITH(write(), doctest::Contains("cannot follow"));
  CHECK(fs::file_size(path) == size);
  CHECK(Reader(open_file(path)).rows() == 0);
}

TEST_CASE("a large footer is read whole only once it has matched its checksum") {
  struct Watched : CountingSource {
    using CountingSource::CountingSource;
    void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
      largest = std::max(largest, out.size());
      CountingSource::read(position, out);
    }
    mutable std::size_t largest = 0;
  };
  const Schema schema{{}, {{"large", std::string(33 << 20, 'x')}}};
  std::string bytes = write_file({}, schema, {});
  CHECK((read_file(bytes).schema() == schema));
  bytes[100] ^= 1;
  const auto source = std::make_shared<Watched>(bytes);
  CHECK_THROWS_WITH(Reader{source}, doctest::Contains("footer is corrupt"));
  CHECK(source->largest <= 1 << 20);
}

TEST_CASE("paths that cannot be used are named with the cause") {
  const Folder folder;
  CHECK_THROWS_WITH(open_file(folder.path + "/none"),
                    doctest::Contains("/none: cannot open it: No such file"));
  CHECK_THROWS_WITH(create_file(folder.path + std::string("/a\0b", 4)), doctest::Contains("NUL"));
  CHECK_THROWS_WITH(open_file(folder.path), doctest::Contains("Is a directory"));
  CHECK_THROWS_WITH(create_file(folder.path), doctest::Contains("Is a directory"));
  CHECK_THROWS_WITH(create_file(folder.path + "/none/table"),
                    doctest::Contains("cannot create it: No such file"));
}

TEST_CASE("a file that changes while open gives the old data or an error") {
  const Folder folder;
  const std::string path = folder.path + "/table";
  Random random(1);
  const auto table = [&] {
    return batch_of(
        {make_column(random, TypeId::int64, static_cast<unsigned>(NumberShape::any), NullShape::none, 5000)});
  };
  const Batch old = table();
  save(path, write_file(old));
  const Reader reader(open_file(path));
  SUBCASE("replaced") {
    save(path, write_file(table()));
    CHECK(difference(read_all(reader.scan()), old) == "");
  }
  SUBCASE("overwritten in place") {
    save(folder.path + "/other", write_file(table()));
    fs::copy_file(folder.path + "/other", path, fs::copy_options::overwrite_existing);
    CHECK_THROWS_WITH(read_all(reader.scan()), doctest::Contains("checksum"));
  }
  SUBCASE("truncated") {
    fs::resize_file(path, 5000);
    Buffer scratch;
    CHECK(same_value(reader.get(0, 0, scratch), old.columns[0].value(0)));
    CHECK_THROWS_WITH(reader.get(4999, 0, scratch), doctest::Contains("cut short while open"));
  }
}

}  // namespace optcol::test
