#include "measure.h"

#include <algorithm>
#include <chrono>
#include <random>

namespace optcol::bench {
namespace {

constexpr int kRounds = 3;
constexpr double kTurnSeconds = 0.002;
constexpr double kLongSeconds = 0.05;
constexpr std::size_t kPointReads = 20'000;
constexpr std::size_t kPointLists = 16;  // Taken in turn, or the branch predictor would learn the rows.

// The least time of each contender's work, or 0 if `work` gives it none. They take turns, so that a
// change in the machine's speed meets them all. Short work is repeated within a turn; long work runs once.
template <class Work>
std::vector<double> race(std::span<const Contender> contenders, Work work) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> least(contenders.size());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      for (double spent = 0; spent < kTurnSeconds && least[i] < kLongSeconds;) {
        const auto start = Clock::now();
        if (!work(contenders[i])) break;
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        least[i] = least[i] == 0 ? seconds : std::min(least[i], seconds);
        spent += seconds;
      }
    }
  }
  return least;
}

void check(const Contender& contender, Strings column, std::span<const std::uint32_t> rows, Buffer& out) {
  const auto expect = [&](bool right, const char* work) {
    if (!right) fail(Error::Kind::corrupt, "{} gives a wrong result in {}", contender.name, work);
  };
  if (contender.decode) {
    std::memset(out.data(), 0, column.bytes());
    expect(
        contender.decode(out) == column.bytes() && std::memcmp(out.data(), column.data, column.bytes()) == 0,
        "decode");
  }
  if (contender.scan) {
    std::memset(out.data(), 0, column.bytes());
    std::size_t row = 0;
    contender.scan(out, [&](Strings part) {
      for (std::size_t i = 0; i < part.size(); ++i)
        expect(row < column.size() && part[i] == column[row++], "scan");
    });
    expect(row == column.size(), "scan");
  }
  for (std::size_t i = 0; contender.point && i < rows.size(); ++i) {
    std::string_view value;
    const std::size_t size = contender.point(rows.subspan(i, 1), out, value);
    expect(size == column.length(rows[i]) && value == column[rows[i]], "point");
  }
}

}  // namespace

std::vector<Figures> measure(Strings column, std::span<const Contender> contenders) {
  Buffer out(8 * column.bytes() + 2 * kPadding);
  std::mt19937 random(1);
  std::vector<std::uint32_t> rows(kPointLists * kPointReads);
  for (std::uint32_t& row : rows) row = static_cast<std::uint32_t>(random() % column.size());

  const auto train = race(contenders, [](const Contender& c) { return c.train && (c.train(), true); });
  const auto encode = race(contenders, [](const Contender& c) { return c.encode && (c.encode(), true); });
  for (const Contender& contender : contenders)
    check(contender, column, std::span(rows).first(kPointReads), out);
  const auto decode = race(contenders, [&](const Contender& c) { return c.decode && (c.decode(out), true); });
  const auto scan =
      race(contenders, [&](const Contender& c) { return c.scan && (c.scan(out, [](Strings) {}), true); });
  std::string_view last;
  std::size_t turn = 0;
  const auto point = race(contenders, [&](const Contender& c) {
    const auto list = std::span(rows).subspan(++turn % kPointLists * kPointReads, kPointReads);
    return c.point && (c.point(list, out, last), true);
  });

  const auto bytes = static_cast<double>(column.bytes());
  const auto speed = [&](double seconds, double unit) { return seconds == 0 ? 0 : bytes / seconds / unit; };
  std::vector<Figures> figures;
  for (std::size_t i = 0; i < contenders.size(); ++i) {
    figures.push_back({bytes / static_cast<double>(contenders[i].stored_bytes()), train[i] * 1e3,
                       speed(encode[i], 1e6), train[i] == 0 ? 0 : speed(train[i] + encode[i], 1e6),
                       speed(decode[i], 1e9), speed(scan[i], 1e9), point[i] * 1e9 / kPointReads});
  }
  return figures;
}

}  // namespace optcol::bench
