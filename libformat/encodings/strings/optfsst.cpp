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

  void decode(PageValues page, Column& out) const override {
    const Lengths lengths(page);
    const std::span<std::uint32_t> ends = lengths.append_ends(0, out.offsets);
    check_body(lengths, symbols::code_bytes(kWidth, ends.back()));
    const std::size_t start = out.data.size();
    out.data.reserve(start + ends.back() * symbols::kMaxSymbolLength);
    const symbols::Decoded decoded = decoder_.decode_block(
        lengths.body().data(), 0, ends, static_cast<std::uint32_t>(start), out.data.data() + start);
    out.data.resize(start + decoded.size);
    finish_page(out, page.count, decoded.ascii);
  }

  void report_parameters(ColumnReport& report) const override {
    report_encoding(report, name_of(kWidth));
    report.table_bytes += stored_table_.size();
  }

  std::optional<symbols::Table> symbol_table() const override { return table_of(stored_table_, kWidth); }

  std::size_t memory_bytes() const noexcept override {
    return decoder_.memory_bytes() + stored_table_.size();
  }

 private:
  std::vector<std::uint8_t> stored_table_;
  symbols::Decoder decoder_;
};

template <Width kWidth>
class SymbolEncoder final : public StringEncoder {
 public:
  explicit SymbolEncoder(Bytes parameters)
      : encoding_(describe_encoding(name_of(kWidth), text_of(parameters))),
        encoder_(table_of(parameters, kWidth)) {}

  Stream write(Strings values, Rows rows, const Sharing* sharing) const override {
    symbols::Encoded coded;
    encoder_.encode(values, coded);
    return write_units({encoding_, kWidth, coded.codes.data(), coded.offsets.as<std::uint32_t>()}, rows,
                       sharing);
  }
  std::uint64_t code_bytes(Strings values) const override {
    return symbols::code_bytes(kWidth, encoder_.count_units(values));
  }

 private:
  Buffer encoding_;
  symbols::Encoder encoder_;
};

template <Width kWidth>
Buffer train_table(Strings values, Effort effort, Bytes earlier) {
  const symbols::Table start = earlier.empty() ? symbols::Table{} : table_of(earlier, kWidth);
  Buffer parameters;
  symbols::train(values, {kWidth, effort, earlier.empty() ? nullptr : &start}).write(parameters);
  return parameters;
}

template <Width kWidth>
constexpr StringEncoding symbol_encoding(Codec codec) {
  return {name_of(kWidth), codec, new_decoder<SymbolDecoder<kWidth>>, new_encoder<SymbolEncoder<kWidth>>,
          train_table<kWidth>};
}

}  // namespace

constinit const StringEncoding kOptfsst = symbol_encoding<Width::bits8>(Codec::optfsst);
constinit const StringEncoding kOptfsst12 = symbol_encoding<Width::bits12>(Codec::optfsst12);

}  // namespace optcol
