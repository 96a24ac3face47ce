// The table of encodings, besides those of kStringEncodings.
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
    {"shared", is_bytes, shared_decoder},
    {"integers", [](TypeId type) { return !is_bytes(type) && !is_nested(type); }, integers_decoder},
    {"scaled", is_scalable, scaled_decoder},
    {"wide", [](TypeId type) { return type == TypeId::decimal; }, wide_decoder},
    {"ends", is_ragged, ends_decoder},
    {"present", [](TypeId type) { return is_nested(type) && !is_ragged(type); }, present_decoder},
    {kDictionary, [](TypeId type) { return !is_nested(type); },
     [](ByteReader& parameters, const ValueRules&) {
       return integers_decoder(parameters, {TypeId::uint32});
     }},
};

Entry find_encoding(std::string_view name) {
  for (const StringEncoding* encoding : kStringEncodings) {
    if (encoding->name == name) return {name, is_bytes, encoding->decoder};
  }
  for (const Entry& entry : kEncodings) {
    if (entry.name == name) return entry;
  }
  fail(Error::Kind::unsupported, "the encoding {} is not supported; a later optcol may read it",
       in_quotes(name));
}

}  // namespace

void report_encoding(ColumnReport& report, std::string_view name) {
  if (std::find(report.encodings.begin(), report.encodings.end(), name) == report.encodings.end()) {
    report.encodings.emplace_back(name);
  }
}

std::unique_ptr<PageDecoder> make_decoder(const Encoding& encoding, const ValueRules& rules) {
  const Entry entry = find_encoding(encoding.name);
  if (!entry.suits(rules.type))
    corrupt("the encoding {} cannot hold {} values", entry.name, type_id_name(rules.type));
  ByteReader parameters(encoding.parameters);
  std::unique_ptr<PageDecoder> decoder = entry.make(parameters, rules);
  parameters.expect_end("the encoding's parameter list");
  return decoder;
}

}  // namespace optcol
