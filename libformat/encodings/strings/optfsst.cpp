// The encodings "optfsst" and "optfsst12": the parameters are a symbol table, and the body is codes.
#include "encodings/strings/strings.h"
#include "symbols/decoder.h"
#include "symbols/encoder.h"
#include "symbols/train/train.h"

namespace optcol {
namespace {

using symbols::Width;

constexpr std::string_view name_of(Width width) { return width == Width::bits8 ? "optfsst" : "optfsst12"; }

symbols::Table table_of(Bytes parameters, Width width) {
  ByteReader in(parameters);
  return symbols::Table::parse(in, width);
}

template <Width kWidth>
class SymbolDecoder final : public StringDecoder {
 public:
  SymbolDecoder(ByteReader& parameters, const ValueRules& rules)
      : StringDecoder(parameters, rules),
        stored_table_(parameters.position(), parameters.position() + parameters.left()),
        decoder_(symbols::Table::parse(parameters, kWidth)) {}

  void check(PageValues page) const override {
    const Lengths lengths(page);
    check_body(lengths, symbols::code_bytes(kWidth, lengths.total()));
  }

  Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const override {
    const Lengths lengths(page);
    const Extent extent = lengths.locate(index, kernels_);
    if (symbols::code_bytes(kWidth, std::uint64_t{extent.first} + extent.count) > lengths.body().size()) {
      corrupt("a value overruns its page");
    }
    const std::size_t start = bytes.size();
    bytes.reserve(start + extent.count * symbols::kMaxSymbolLength);
    const symbols::Decoded decoded =
        decoder_.decode_one(lengths.body().data(), extent.first, extent.count, bytes.data() + start);
    bytes.resize(start + decoded.size);
    return finish_value(bytes, start, decoded.ascii);
  }

  void fetch_table() const noexcept override {
    const std::string_view table = decoder_.table().memory();
    if (table.size() > (8 << 10)) return;  // One value would use little of it.
    for (std::size_t at = 0; at < table.size(); at += 64) __builtin_prefetch(table.data() + at);
  }

  void decode(PageValues page, Column& out) const override {
    const Lengths lengths(page);
    const std::span<std::uint32_t> ends = lengths.append_ends(0, out.offsets);
    check_body(lengths, symbols::code_bytes(kWidth, ends.back()));
    decode_units(lengths, 0, ends, out);
  }

  bool decode_some(PageValues page, Extent values, Column& out) const override {
    const Lengths lengths(page);
    const std::uint32_t first =
        lengths.append_ends(values, lengths.body().size() * 8 / static_cast<unsigned>(kWidth), out.offsets);
    decode_units(lengths, first, out.offsets.as<std::uint32_t>().last(values.count), out);
    return true;
  }

  void report_parameters(ColumnReport& report) const override {
    report_encoding(report, name_of(kWidth));
    report.table_bytes += stored_table_.size();
  }

  PageSearch search(const symbols::Query& query) const override {
    // 8-bit codes are decoded and searched with vectors in half the time that stepping through them takes.
    if (query.kind == symbols::Query::Kind::contains && kWidth == Width::bits8) return nullptr;
    return [search = symbols::CodeSearch(table_of(stored_table_, kWidth), query), ends = Buffer()](
               PageValues page, std::uint64_t* words) mutable {
      const Lengths lengths(page);
      ends.clear();
      check_body(lengths, symbols::code_bytes(kWidth, lengths.append_ends(0, ends).back()));
      search.mark(lengths.body().data(), ends.as<std::uint32_t>(), words);
      return true;
    };
  }

  std::size_t memory_bytes() const noexcept override {
    return decoder_.memory_bytes() + stored_table_.size();
  }

 private:
  // `ends` are the last of the column's offsets, and count units as yet.
  void decode_units(const Lengths& lengths, std::uint32_t first, std::span<std::uint32_t> ends,
                    Column& out) const {
    const std::size_t start = out.data.size();
    out.data.reserve(start + (ends.back() - first) * symbols::kMaxSymbolLength);
    const symbols::Decoded decoded = decoder_.decode_block(
        lengths.body().data(), first, ends, static_cast<std::uint32_t>(start), out.data.data() + start);
    out.data.resize(start + decoded.size);
    finish_page(out, static_cast<std::uint32_t>(ends.size()), decoded.ascii);
  }

  std::vector<std::uint8_t> stored_table_;
  symbols::Decoder decoder_;
};

template <Width kWidth>
class SymbolEncoder final : public StringEncoder {
 public:
  explicit SymbolEncoder(Buffer table)
      : table_(std::move(table)), encoder_(table_of(bytes_of(table_), kWidth)) {}

  Stream write(Strings values, Rows rows, const Sharing* sharing, Executor& /*executor*/) const override {
    symbols::Encoded coded;
    encoder_.encode(values, coded);
    return write_units({describe_encoding(name_of(kWidth), table_.view()), kWidth, coded.codes.data(),
                        coded.offsets.as<std::uint32_t>()},
                       rows, sharing);
  }

  Bytes legacy() const override { return bytes_of(table_); }

 private:
  Buffer table_;
  symbols::Encoder encoder_;
};

template <Width kWidth>
std::unique_ptr<StringEncoder> symbol_encoder(const Training& training) {
  Buffer table;
  if (training.legacy.empty()) {
    symbols::train(training.values, {kWidth, training.effort}).write(table);
  } else if (training.improve) {
    const symbols::Table start = table_of(training.legacy, kWidth);
    symbols::train(training.values, {kWidth, training.effort, &start}).write(table);
  } else {
    table.append(text_of(training.legacy));
  }
  return std::make_unique<SymbolEncoder<kWidth>>(std::move(table));
}

template <Width kWidth>
constexpr StringEncoding symbol_encoding(Codec codec, unsigned trained_percent) {
  return {.name = name_of(kWidth),
          .codec = codec,
          .decoder = new_decoder<SymbolDecoder<kWidth>>,
          .encoder = symbol_encoder<kWidth>,
          // A quickly trained table of 12 bits takes five times as long, and seldom does better.
          .least_effort = kWidth == Width::bits8 ? Effort::fast : Effort::normal,
          .trained_percent = trained_percent};
}

}  // namespace

constinit const StringEncoding kOptfsst = symbol_encoding<Width::bits8>(Codec::optfsst, 94);
constinit const StringEncoding kOptfsst12 = symbol_encoding<Width::bits12>(Codec::optfsst12, 88);

}  // namespace optcol
