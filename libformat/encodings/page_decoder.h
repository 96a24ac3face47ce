// Reads the values in the pages of one stream. Immutable: safe to share between threads.
// Every fault in the stored bytes throws Error::Kind::corrupt.
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "encodings/page.h"
#include "optcol/batch.h"
#include "optcol/reader.h"
#include "symbols/code_search.h"

namespace optcol {

// What a stream's values must be.
struct ValueRules {
  TypeId type;
  std::uint8_t precision = 0;  // Of a decimal.
  std::uint32_t most_bytes =
      0;  // Of all its strings together, which bounds what a page allocates; or its items.
};

// Sets bit i of `words`, which are 0, if value i of a page matches. Returns false, with nothing set, if the
// page has to be decoded after all. Belongs to one thread.
using PageSearch = std::function<bool(PageValues page, std::uint64_t* words)>;

class PageDecoder {
 public:
  virtual ~PageDecoder() = default;

  // Checks the page's structure, without decoding its values.
  virtual void check(PageValues page) const = 0;

  // One value of a page that has passed check(). A string is appended to `bytes`, and viewed there.
  virtual Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const = 0;

  // Asks the CPU for the table that this needs, if it is small.
  virtual void fetch_table() const noexcept {}

  // Whether get() takes several times as long as copying the value.
  virtual bool is_slow_to_get() const noexcept { return false; }

  // Checks the page and appends all its values to `out`, whose validity it leaves alone.
  virtual void decode(PageValues page, Column& out) const = 0;

  // The same for some neighbouring values of a page that has passed check(). Returns false, with nothing
  // appended, if the encoding has no quicker way than get() or decode().
  virtual bool decode_some(PageValues /*page*/, Extent /*values*/, Column& /*out*/) const { return false; }

  // Adds to a report what the page holds, and what the encoding's parameters do.
  virtual void report_page(PageValues page, ColumnReport& report) const = 0;
  virtual void report_parameters(ColumnReport& report) const = 0;

  // Null if the encoding has no quicker way than to decode. The decoder outlives the search.
  virtual PageSearch search(const symbols::Query& /*query*/) const { return nullptr; }

  // What a cache should charge for this object.
  virtual std::size_t memory_bytes() const noexcept { return 64; }
};

// Adds `name` to the report's encodings unless it is there.
void report_encoding(ColumnReport& report, std::string_view name);

struct Encoding {
  static Encoding read(ByteReader& in) {
    const std::string_view name = text_of(in.blob());
    return {name, in.blob()};
  }

  std::string_view name;
  Bytes parameters;
};

// The pages of a dictionary's stream hold indices, and the stream of its entries follows it.
inline constexpr std::string_view kDictionary = "dictionary";
inline constexpr std::size_t kMaxEntries = 1 << 24;

// Throws Error::Kind::unsupported for a name that this library does not know.
std::unique_ptr<PageDecoder> make_decoder(const Encoding& encoding, const ValueRules& rules);

}  // namespace optcol
