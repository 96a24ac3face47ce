// The encoding "phrases": the parameters are a phrases::PhraseTable.
//
//   values = lengths  size:varint  codes     the lengths count codes, and `size` the bytes that they give
#include <utility>

#include "base/bits.h"
#include "encodings/strings/strings.h"
#include "symbols/phrases/phrase_search.h"

namespace optcol {
namespace {

// The body of a page whose values have `count` codes.
struct PhraseBody {
  PhraseBody(const Lengths& lengths, std::uint32_t count) {
    ByteReader in(lengths.body());
    size = in.varint();
    if (size > std::uint64_t{count} * phrases::kLongestRepeat) phrases::fail_page_size();
    codes.classes = in.take(ceil_div(count, 2)).data();
    codes.indices = in.rest();
  }

  std::uint64_t size;
  phrases::StoredCodes codes;
};

// A value needs the classes of all the codes before it, which take about 30% of a body, then its indices,
// and those a little earlier that it repeats. Asking for them together lets the cache misses overlap.
void fetch_codes(Bytes body, std::uint32_t index, std::uint32_t count) {
  const std::size_t size = std::min(body.size(), 2 * kPageBytes);
  const std::size_t before = static_cast<std::uint32_t>(size * index) / count;
  for (std::size_t at = 0; at < before / 3 + 64; at += 64) __builtin_prefetch(body.data() + at);
  const std::size_t guess = (3 * size + 7 * before) / 10;
  for (std::size_t at = guess - std::min<std::size_t>(guess, 256); at < std::min(guess + 192, size); at += 64)
    __builtin_prefetch(body.data() + at);
}

class PhraseDecoder final : public StringDecoder {
 public:
  PhraseDecoder(ByteReader& parameters, const ValueRules& rules)
      : StringDecoder(parameters, rules),
        table_bytes_(parameters.left()),
        table_(phrases::PhraseTable::parse(parameters)) {}

  void check(PageValues page) const override {
    const Lengths lengths(page);
    checked_body(lengths, lengths.total());
  }

  bool is_slow_to_get() const noexcept override { return true; }

  Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const override {
    const Lengths lengths(page);
    fetch_codes(lengths.body(), index, page.count);
    const auto [first, count] = lengths.locate(index, kernels_);
    const Extent last = lengths.locate(page.count - 1, kernels_);
    const std::uint64_t end = std::uint64_t{first} + count;
    if (end > last.first + last.count) corrupt("a value overruns its page");
    const PhraseBody body(lengths, last.first + last.count);
    const std::size_t start = bytes.size();
    std::uint32_t bounds[] = {first, first + count};
    decode_between(body, bounds, bytes);
    return finish_value(bytes, start);
  }

  bool decode_some(PageValues page, Extent values, Column& out) const override {
    const Lengths lengths(page);
    const Extent last = lengths.locate(page.count - 1, kernels_);
    const std::uint32_t first = lengths.append_ends(values, last.first + last.count, out.offsets);
    const auto bounds = out.offsets.as<std::uint32_t>().last(values.count + 1);
    bounds[0] = first;
    decode_between(PhraseBody(lengths, last.first + last.count), bounds, out.data);
    finish_page(out, values.count);
    return true;
  }

  void decode(PageValues page, Column& out) const override {
    const Lengths lengths(page);
    const std::span<std::uint32_t> ends = lengths.append_ends(0, out.offsets);
    const PhraseBody body = checked_body(lengths, ends.back());
    const auto base = static_cast<std::uint32_t>(out.data.size());
    decode_body(body, ends, base, out.data);
    if (ends.back() - base != body.size) phrases::fail_page_size();
    out.data.extend(body.size);
    finish_page(out, page.count);
  }

  void report_parameters(ColumnReport& report) const override {
    report_encoding(report, kPhrases.name);
    report.table_bytes += table_bytes_;
  }

  PageSearch search(const symbols::Query& query) const override {
    return
        [this, search = phrases::PhraseSearch(table_, query), ends = Buffer(), size = query.text.size(),
         whole = query.kind == symbols::Query::Kind::equals](PageValues page, std::uint64_t* words) mutable {
          const Lengths lengths(page);
          ends.clear();
          const std::uint32_t count = lengths.append_ends(0, ends).back();
          const PhraseBody body = checked_body(lengths, count);
          if (body.size < size || (whole && page.count == 1 && body.size != size)) return true;
          return search.mark(body.codes, ends.as<std::uint32_t>(), words);
        };
  }

  std::size_t memory_bytes() const noexcept override { return sizeof *this + table_.symbols.memory_bytes(); }

 private:
  PhraseBody checked_body(const Lengths& lengths, std::uint32_t count) const {
    const PhraseBody body(lengths, count);
    check_size(body.size);
    const std::uint64_t index_bytes =
        ceil_div(phrase_kernels_.index_bits(table_.classes, body.codes.classes, count), 8);
    check_body(lengths, lengths.body().size() - body.codes.indices.size() + index_bytes);
    return body;
  }

  // Appends the values between `bounds`, which turn from numbers of codes into offsets in `out`.
  [[gnu::always_inline]] void decode_between(const PhraseBody& body, std::span<std::uint32_t> bounds,
                                             Buffer& out) const {
    const std::size_t start = out.size();
    const std::uint32_t count = bounds.back() - bounds[0];
    // A code takes about four times as long alone as in its page.
    if (bounds.back() <= phrases::kMostCodesBefore && count <= std::max(bounds[0] / 3, 16U)) {
      out.reserve(start + std::size_t{count} * phrases::kLongestRepeat);
      std::uint32_t first = std::exchange(bounds[0], static_cast<std::uint32_t>(start));
      for (std::uint32_t& end : bounds.subspan(1)) {
        out.extend(phrase_kernels_.decode_one(table_, body.codes, first, end, out.data() + out.size()));
        first = std::exchange(end, static_cast<std::uint32_t>(out.size()));
      }
    } else {
      decode_body(body, bounds, 0, out);
      const std::uint32_t before = bounds[0];
      const std::uint32_t size = bounds.back() - before;
      if (before != 0) std::memmove(out.data() + start, out.data() + start + before, size);
      out.extend(size);
      for (std::uint32_t& bound : bounds) bound += static_cast<std::uint32_t>(start) - before;
    }
    check_size(out.size() - start);
  }

  // Puts the bytes past the end of `out`.
  void decode_body(const PhraseBody& body, std::span<std::uint32_t> ends, std::uint32_t base,
                   Buffer& out) const {
    check_size(body.size);
    out.reserve(out.size() + body.size + phrases::kDecodeSlack);
    phrase_kernels_.decode(table_, body.codes, ends, base, out.data() + out.size(), body.size);
  }

  const phrases::Kernels& phrase_kernels_ = kernels<phrases::Kernels>();
  std::size_t table_bytes_;
  phrases::PhraseTable table_;
};

}  // namespace

// It is the slowest of the symbol codes to read, and a small chunk cannot pay for its table.
constinit const StringEncoding kPhrases{.name = "phrases",
                                        .codec = Codec::phrases,
                                        .decoder = new_decoder<PhraseDecoder>,
                                        .encoder = phrase_encoder,
                                        .can_share = false,
                                        .handicap = 12,
                                        .least_bytes = 32 << 10,
                                        .trained_percent = 94};

}  // namespace optcol
