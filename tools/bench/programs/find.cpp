// Times Reader::find and the reading of the row found, on a mapped file whose first column holds keys and
// whose second a text. Prints the seconds of a hit and of a miss as JSON.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <deque>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "optcol/reader.h"

namespace {

constexpr std::size_t kKeys = 100'000;

// Returns the time of one.
double look_up(const optcol::Reader& reader, bool hits, std::mt19937_64& random) {
  std::deque<std::string> texts;
  std::vector<optcol::Value> keys;
  std::vector<std::uint64_t> rows(kKeys);
  for (std::uint64_t& row : rows) row = random() % reader.rows();
  const optcol::Batch drawn = reader.take(rows, std::vector<std::size_t>{0}).at(0);
  for (std::size_t i = 0; i < kKeys; ++i) {
    optcol::Value& key = keys.emplace_back(drawn.columns[0].value(i));
    if (hits) continue;
    if (const auto* text = std::get_if<std::string_view>(&key)) {
      key = texts.emplace_back(std::string(*text) + '\x1F');
    } else {
      key = std::get<std::int64_t>(key) ^ 1;
    }
  }

  const optcol::FindOptions options{.limit = 1, .read_next = {1}};
  optcol::Buffer scratch;
  std::size_t found = 0;
  const auto start = std::chrono::steady_clock::now();
  for (const optcol::Value& key : keys) {
    for (const std::uint64_t row : reader.find(0, key, options))
      found += reader.get(row, 1, scratch).index() != 0 ? 1 : 0;
  }
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  if (found != (hits ? kKeys : 0)) throw std::runtime_error("wrong result");
  return spent.count() / kKeys;
}

// The median of the last rounds. Those before them use every page again and again.
double seconds_of(const optcol::Reader& reader, bool hits) {
  std::mt19937_64 random(hits ? 1 : 2);
  for (std::uint64_t turns = std::min<std::uint64_t>(30, 2 + reader.rows() / 200'000); turns != 0; --turns)
    look_up(reader, hits, random);
  std::vector<double> seconds(5);
  for (double& each : seconds) each = look_up(reader, hits, random);
  std::ranges::sort(seconds);
  return seconds[seconds.size() / 2];
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: find FILE");
  const optcol::Reader reader(optcol::map_file(argv[1]));
  const double hit = seconds_of(reader, true);
  std::printf("{\"hits\": %g, \"misses\": %g}\n", hit, seconds_of(reader, false));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
