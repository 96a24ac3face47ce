// The table of encodings.
#include "encodings/page_decoder.h"

#include <algorithm>

#include "encodings/numbers/numbers.h"
#include "encodings/strings/strings.h"
#include "types/types.h"

namespace optcol {
namespace {

struct Entry {
  std::string_view name;
  bool (*suits)(TypeId type);
  std::unique_ptr<PageDecoder> (*make)(ByteReader& parameters, const ValueRules& rules);
};

constexpr Entry kEncodings[] = {
    {"plain", is_bytes, plain_decoder},
    {"optfsst", is_bytes, optfsst_decoder},
    {"optfsst12", is_bytes, optfsst12_decoder},
    {"zstd", is_bytes, zstd_decoder},
    {"lz4", is_bytes, lz4_decoder},
    {"shared", is_bytes, shared_decoder},
    {"integers", [](TypeId type) { return !is_bytes(type); }, integers_decoder},
    {"scaled", is_float, scaled_decoder},
    {"wide", [](TypeId type) { return type == TypeId::decimal; }, wide_decoder},
    {kDictionary, [](TypeId) { return true; },
     [](ByteReader& parameters, const ValueRules&) {
       return integers_decoder(parameters, {TypeId::uint32});
     }},
};

}  // namespace

void report_encoding(ColumnReport& report, std::string_view name) {
  if (std::find(report.encodings.begin(), report.encodings.end(), name) == report.encodings.end()) {
    report.encodings.emplace_back(name);
  }
}

std::unique_ptr<PageDecoder> make_decoder(const Encoding& encoding, const ValueRules& rules) {
  for (const Entry& entry : kEncodings) {
    if (entry.name != encoding.name) continue;
    if (!entry.suits(rules.type))
      corrupt("the encoding {} cannot hold {} values", entry.name, type_id_name(rules.type));
    ByteReader parameters(encoding.parameters);
    std::unique_ptr<PageDecoder> decoder = entry.make(parameters, rules);
    parameters.expect_end("the encoding's parameter list");
    return decoder;
  }
  fail(Error::Kind::unsupported, "the encoding {} is not supported; a later optcol may read it",
       in_quotes(encoding.name));
}

}  // namespace optcol
