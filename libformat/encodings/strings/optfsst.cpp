// The encodings "optfsst" and "optfsst12": the parameters are a symbol table, and the body is codes.
#include "encodings/strings/strings.h"
#include "symbols/decoder.h"

namespace optcol {
namespace {

using symbols::Width;

constexpr std::string_view name_of(Width width) { return width == Width::bits8 ? "optfsst" : "optfsst12"; }

template <Width kWidth>
class SymbolDecoder final : public StringDecoder {
 public:
  SymbolDecoder(ByteReader& parameters, const ValueRules& rules)
      : StringDecoder(rules),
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

  std::optional<symbols::Table> symbol_table() const override {
    ByteReader in(stored_table_);
    return symbols::Table::parse(in, kWidth);
  }

  std::size_t memory_bytes() const noexcept override {
    return decoder_.memory_bytes() + stored_table_.size();
  }

 private:
  std::vector<std::uint8_t> stored_table_;
  symbols::Decoder decoder_;
};

}  // namespace

Units coded_units(Strings values, const Coder& coder, symbols::Encoded& storage) {
  coder.encoder.encode(values, storage);
  Buffer table;
  coder.table.write(table);
  return {describe_encoding(name_of(coder.table.width), table.view()), coder.table.width,
          storage.codes.data(), storage.offsets.as<std::uint32_t>()};
}

std::unique_ptr<PageDecoder> optfsst_decoder(ByteReader& parameters, const ValueRules& rules) {
  return std::make_unique<SymbolDecoder<Width::bits8>>(parameters, rules);
}

std::unique_ptr<PageDecoder> optfsst12_decoder(ByteReader& parameters, const ValueRules& rules) {
  return std::make_unique<SymbolDecoder<Width::bits12>>(parameters, rules);
}

}  // namespace optcol
