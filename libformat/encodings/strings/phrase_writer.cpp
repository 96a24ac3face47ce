// Writes the encoding "phrases" in three steps: it parses all the values, fits the classes to how often each
// code came, and then packs the pages. Stretches of rows are parsed and packed side by side.
#include <algorithm>

#include "base/bits.h"
#include "encodings/strings/strings.h"
#include "symbols/phrases/code_book.h"
#include "symbols/phrases/phrase_trainer.h"

namespace optcol {
namespace {

// Rows that share no page with others. Where they end depends on the values alone.
struct Stretch {
  Strings values;
  Rows rows;
  std::vector<std::uint32_t> page_values{};  // How many each page has.
  std::vector<std::uint32_t> offsets{0};     // Of the values, in `codes`.
  Buffer codes{};
  Stream stream{};
};

std::vector<Stretch> stretches_of(Strings values, Rows rows) {
  constexpr std::size_t kStretchBytes = 1 << 20;
  const std::size_t step = rows.validity == nullptr ? 1 : 8;  // A stretch starts at a byte of the bitmap.
  std::vector<Stretch> stretches;
  for (std::size_t row = 0, first = 0; row < rows.count;) {
    const std::size_t first_row = row;
    std::size_t end = first;
    while (row < rows.count && values.offsets[end] - values.offsets[first] < kStretchBytes) {
      const std::size_t more = std::min(step, rows.count - row);
      end += rows.validity == nullptr ? more : count_bits(rows.validity, row, more);
      row += more;
    }
    stretches.push_back(
        {values.slice(first, end - first),
         {row - first_row, rows.validity == nullptr ? nullptr : rows.validity + first_row / 8, rows.breaks}});
    first = end;
  }
  return stretches;
}

phrases::Beam choose_beam(Effort effort, bool trial, Strings values, Rows rows) {
  using phrases::Beam;
  if (effort == Effort::max) return Beam::all;
  if (effort == Effort::fast) return trial ? Beam::one : Beam::hasty;
  // In a large table of long lists, this parse is nearly all the work. A second place saves 4%, and takes 70%
  // more time.
  constexpr std::size_t kLargeBytes = 4 << 20;
  return !rows.breaks.empty() && values.bytes() > kLargeBytes ? Beam::one : Beam::two;
}

class PhraseEncoder final : public StringEncoder {
 public:
  explicit PhraseEncoder(const Training& training)
      : vocabulary_(phrases::train(training.values, training.effort)),
        effort_(training.effort),
        trial_(training.trial) {}

  Stream write(Strings values, Rows rows, const Sharing* /*sharing*/, Executor& executor) const override {
    std::vector<Stretch> stretches = stretches_of(values, rows);
    const Parse parse_value =
        kernels<phrases::Kernels>().parse[static_cast<int>(choose_beam(effort_, trial_, values, rows))];
    executor.for_each(stretches.size(), stretches.size(),
                      [&](std::size_t i) { parse(stretches[i], parse_value); });
    phrases::CodeCounts counts(std::size_t{2} * phrases::kFirstRepeat);
    for (const Stretch& stretch : stretches) {
      for (const std::uint16_t code : stretch.codes.as<std::uint16_t>()) ++counts[code];
    }
    const phrases::CodeBook book(vocabulary_.symbols(), counts);
    executor.for_each(stretches.size(), stretches.size(), [&](std::size_t i) { pack(stretches[i], book); });

    Stream stream{describe_encoding(kPhrases.name, book.table().view()), {}, {}};
    for (Stretch& stretch : stretches) {
      const Stream part = std::move(stretch.stream);
      stream.directory.insert(stream.directory.end(), part.directory.begin(), part.directory.end());
      stream.pages.append(part.pages.view());
    }
    return stream;
  }

  // A sample uses only some of the symbols that all the values will.
  std::size_t table_bytes() const override { return vocabulary_.symbols().all_bytes().size() * 2 / 3; }

 private:
  using Parse = void (*)(phrases::PageParse& page, std::uint32_t begin, std::uint32_t end);

  // Adds values from `first` on until the page is full, and returns how many.
  static std::uint32_t fill_page(Stretch& stretch, std::size_t first, std::uint32_t room,
                                 phrases::PageParse& page, Parse parse_value) {
    // About 5 KiB: more than other pages hold, since each has to spell out anew what it repeats. A length
    // takes about a quarter of what a code does.
    constexpr std::uint32_t kAim = 3200;
    constexpr std::uint32_t kMost = 4200;
    // Reading a long value decodes all before it in its page, and they teach it little. So it is with a
    // long list of values.
    constexpr std::uint32_t kAimOfLongValues = 160;
    const std::uint32_t base = stretch.offsets.back();
    const Strings values = stretch.values;
    const std::uint32_t aim = values.bytes() > values.size() * kLongValueBytes ? kAimOfLongValues : kAim;
    const auto is_full = [&](std::uint32_t count) {
      const std::span<const std::uint32_t> breaks = stretch.rows.breaks;
      const std::uint32_t size = page.count + count / 4;
      if (breaks.empty()) return size >= aim;
      return size >= kMost ||
             (size >= kAimOfLongValues && std::ranges::binary_search(breaks, values.offsets[first + count]));
    };
    std::uint32_t count = 0;
    for (page.count = 0; count < room && !is_full(count); ++count) {
      const std::uint32_t before = page.count;
      if (count != 0 && before + values.length(first + count) / 8 > kMost) break;
      parse_value(page, values.offsets[first + count], values.offsets[first + count + 1]);
      if (count != 0 && page.count > kMost) {
        page.count = before;
        break;
      }
      stretch.offsets.push_back(base + page.count);
    }
    stretch.codes.append(page.codes.data(), page.count * sizeof(std::uint16_t));
    return count;
  }

  void parse(Stretch& stretch, Parse parse_value) const {
    phrases::PageParse page(vocabulary_, stretch.values.data);
    StreamWriter rehearsal({}, stretch.rows);  // It says how many values each page may take.
    std::size_t first = 0;
    for (std::uint32_t room = rehearsal.room(); room != 0; room = rehearsal.room()) {
      first += stretch.page_values.emplace_back(fill_page(stretch, first, room, page, parse_value));
      rehearsal.add_page(stretch.page_values.back(), [](Buffer&) {});
    }
  }

  static void pack(Stretch& stretch, const phrases::CodeBook& book) {
    const Buffer codes = std::move(stretch.codes);
    StreamWriter writer({}, stretch.rows);
    writer.reserve(codes.size());
    for (std::size_t page = 0, first = 0; writer.room() != 0; first += stretch.page_values[page++]) {
      const auto offsets = std::span(stretch.offsets).subspan(first, stretch.page_values[page] + 1);
      writer.add_page(stretch.page_values[page], [&](Buffer& out) {
        Lengths::write(offsets, out);
        put_varint(out, stretch.values.slice(first, stretch.page_values[page]).bytes());
        book.pack(codes.as<std::uint16_t>().subspan(offsets.front(), offsets.back() - offsets.front()), out);
      });
    }
    stretch.stream = std::move(writer).finish();
  }

  phrases::Vocabulary vocabulary_;
  Effort effort_;
  bool trial_;
};

}  // namespace

std::unique_ptr<StringEncoder> phrase_encoder(const Training& training) {
  return std::make_unique<PhraseEncoder>(training);
}

}  // namespace optcol
