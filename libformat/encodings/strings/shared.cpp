// The encoding "shared": a value is the start of an anchor, a middle of its own, and the anchor's end.
//
//   parameters = name:blob  parameters:blob          the encoding of the pieces
//   values     = anchors:varint  [anchor:block  prefix:block  suffix:block]  pieces
//
// The pieces are the page's anchors and then each value's middle. Without anchors there are no blocks.
// A page repeats the anchors that it uses, so a point read is one page and two decodes.
#include "encodings/strings/shared.h"

#include <algorithm>
#include <array>
#include <bit>

#include "encodings/blocks/block.h"

namespace optcol {
namespace {

class SharedDecoder final : public StringDecoder {
 public:
  SharedDecoder(ByteReader& parameters, const ValueRules& rules)
      : StringDecoder(parameters, rules),
        most_piece_bytes_(
            static_cast<std::uint32_t>(std::min(std::size_t{rules.most_bytes} + 65'536, kMaxColumnBytes))) {
    const Encoding encoding = Encoding::read(parameters);
    if (encoding.name == "shared" || encoding.name == kDictionary) {
      corrupt("the pieces of shared values cannot use the encoding {}", encoding.name);
    }
    // Pieces may be cut inside a character, and anchors may hold bytes that no value takes.
    pieces_ = make_decoder(encoding, {TypeId::binary, 0, most_piece_bytes_});
  }

  void check(PageValues page) const override { pieces_->check(checked_pieces(page)); }

  void fetch_table() const noexcept override { pieces_->fetch_table(); }

  bool is_slow_to_get() const noexcept override { return true; }

  Value get(const PageValues& page, std::uint32_t index, Buffer& bytes) const override {
    ByteReader in(page.bytes);
    const std::uint32_t anchors = anchor_count(in, page);
    std::array<std::uint64_t, 3> link{};
    for (std::size_t k = 0; anchors != 0 && k < link.size(); ++k)
      link[k] = block_value(in, page.count, index);
    const auto [anchor, prefix, suffix] = link;
    const PageValues pieces{in.rest(), anchors + page.count};
    const std::size_t start = bytes.size();
    if (anchors != 0) check_anchor(anchor, anchors);
    if (prefix != 0 || suffix != 0) pieces_->get(pieces, static_cast<std::uint32_t>(anchor), bytes);
    const std::size_t middle = bytes.size();
    check_overlap(prefix, suffix, middle - start);
    pieces_->get(pieces, anchors + index, bytes);
    if (middle != start) {
      std::uint8_t* end = bytes.extend(suffix);
      std::memcpy(end, bytes.data() + middle - suffix, suffix);
      std::memmove(bytes.data() + start + prefix, bytes.data() + middle, bytes.size() - middle);
      bytes.resize(start + prefix + bytes.size() - middle);
    }
    return finish_value(bytes, start);
  }

  void decode(PageValues page, Column& out) const override {
    ByteReader in(page.bytes);
    const std::uint32_t anchors = anchor_count(in, page);
    if (anchors == 0) {
      pieces_->decode({in.rest(), page.count}, out);
      out.rows -= page.count;
      return finish_page(out, page.count);
    }
    Scratch scratch;
    const Links links = read_links(in, anchors, page.count, scratch);
    const std::size_t base = out.data.size();
    auto* ends = out.offsets.extend<std::uint32_t>(page.count);
    std::uint64_t size = 0;
    for (std::size_t i = 0, count = page.count; i < count; ++i) {
      size += checked_length(links, i);
      ends[i] = static_cast<std::uint32_t>(base + size);
    }
    check_size(size);
    kernels_.assemble(links, out.data.extend(size));
    finish_page(out, page.count);
  }

  // Values are not put together. Few have the right length, and take from their anchor what the text does.
  PageSearch search(const symbols::Query& query) const override {
    if (query.kind == symbols::Query::Kind::contains) return nullptr;
    return [this, query, scratch = Scratch(), agreeing = std::vector<std::size_t>()](
               PageValues page, std::uint64_t* words) mutable {
      ByteReader in(page.bytes);
      const std::uint32_t anchors = anchor_count(in, page);
      if (anchors == 0) return false;
      const Links links = read_links(in, anchors, page.count, scratch);
      const std::string_view text = query.text;
      agreeing.resize(anchors);
      for (std::uint32_t k = 0; k < anchors; ++k) {
        const auto end = std::ranges::mismatch(text, links.pieces[k]).in1;
        agreeing[k] = end == text.end() ? kMaxColumnBytes : end - text.begin();
      }
      const std::uint64_t most_spare = query.kind == symbols::Query::Kind::equals ? 0 : ~std::uint64_t{0} / 2;
      for (std::size_t i = 0, count = page.count; i < count; ++i) {
        const bool fits = checked_length(links, i) - text.size() <= most_spare;
        if ((links.prefix[i] <= agreeing[links.anchor[i]] ? fits : false) && goes_on_as(links, i, text))
          words[i / 64] |= std::uint64_t{1} << i % 64;
      }
      return true;
    };
  }

  void report_page(PageValues page, ColumnReport& report) const override {
    const PageValues pieces = checked_pieces(page);
    report.offset_bytes += page.bytes.size() - pieces.bytes.size();
    pieces_->report_page(pieces, report);
  }

  void report_parameters(ColumnReport& report) const override {
    report_encoding(report, "shared");
    pieces_->report_parameters(report);
  }

  std::size_t memory_bytes() const noexcept override { return sizeof *this + pieces_->memory_bytes(); }

 private:
  struct Scratch {
    Buffer links;
    Column pieces{TypeId::binary};
  };

  // The links are not checked yet.
  Links read_links(ByteReader& in, std::uint32_t anchors, std::size_t count, Scratch& scratch) const {
    scratch.links.resize(3 * count * sizeof(std::uint64_t));
    const auto numbers = scratch.links.as<std::uint64_t>();
    for (std::size_t k = 0; k < 3; ++k) read_block(in, numbers.subspan(k * count, count));
    Column& pieces = scratch.pieces;
    pieces.reset(TypeId::binary);
    pieces_->decode({in.rest(), static_cast<std::uint32_t>(anchors + count)}, pieces);
    if (pieces.data.size() > most_piece_bytes_)
      corrupt("the pieces hold more than {} bytes", most_piece_bytes_);
    std::uint64_t any_suffix = 0;
    for (const std::uint64_t suffix : numbers.last(count)) any_suffix |= suffix;
    return {{pieces.data.data(), pieces.offsets.as<std::uint32_t>()},
            anchors,
            numbers.data(),
            &numbers[count],
            any_suffix != 0 ? &numbers[2 * count] : nullptr};
  }

  [[gnu::always_inline]] static std::uint64_t checked_length(const Links& links, std::size_t i) {
    const std::uint64_t suffix = links.suffix == nullptr ? 0 : links.suffix[i];
    check_anchor(links.anchor[i], links.anchors);
    check_overlap(links.prefix[i], suffix, links.pieces.length(links.anchor[i]));
    return links.prefix[i] + suffix + links.pieces.length(links.anchors + i);
  }

  // Whether value i, which is no shorter than the text, agrees with it after its prefix.
  static bool goes_on_as(const Links& links, std::size_t i, std::string_view text) {
    if (links.prefix[i] >= text.size()) return true;
    text.remove_prefix(links.prefix[i]);
    const std::string_view middle = links.pieces[links.anchors + i];
    if (middle.size() >= text.size()) return middle.starts_with(text);
    const std::string_view anchor = links.pieces[links.anchor[i]];
    return text.starts_with(middle) &&
           anchor.substr(anchor.size() - links.suffix[i]).starts_with(text.substr(middle.size()));
  }

  static std::uint32_t anchor_count(ByteReader& in, PageValues page) {
    return static_cast<std::uint32_t>(in.varint("the number of anchors", 0, page.count));
  }
  static void check_anchor(std::uint64_t anchor, std::uint32_t anchors) {
    if (anchor >= anchors) corrupt("a value uses anchor {} of {}", anchor, anchors);
  }
  static void check_overlap(std::uint64_t prefix, std::uint64_t suffix, std::uint64_t length) {
    if (prefix > length || suffix > length) corrupt("a value takes more than its anchor's {} bytes", length);
  }

  static PageValues checked_pieces(PageValues page) {
    ByteReader in(page.bytes);
    const std::uint32_t anchors = anchor_count(in, page);
    for (int k = 0; anchors != 0 && k < 3; ++k) check_block(in, page.count);
    return {in.rest(), anchors + page.count};
  }

  std::unique_ptr<PageDecoder> pieces_;
  std::uint32_t most_piece_bytes_;
};

class SharedWriter {
 public:
  SharedWriter(const Sharing& sharing, const Units& pieces)
      : links_(sharing.links), pieces_(pieces), slots_(links_.size(), kUnused) {}

  // Takes values from `first` on until the page is full, and gives their anchors slots.
  std::uint32_t fill(std::size_t first, std::uint32_t room) {
    for (const std::uint32_t anchor : anchors_) slots_[anchor] = kUnused;
    anchors_.clear();
    PageTally tally(pieces_.width);
    unsigned prefixes = 0;
    unsigned suffixes = 0;
    for (std::uint32_t count = 0; count < room; ++count) {
      const std::size_t i = first + count;
      const Sharing::Link& link = links_[i];
      const bool new_anchor = link.anchor != i && slots_[link.anchor] == kUnused;
      tally.add(pieces_.length(i));
      if (new_anchor) {
        // An anchor in this page is counted already, and leaves an empty middle behind.
        tally.add(link.anchor < first ? pieces_.length(link.anchor) : 0);
        prefixes |= links_[link.anchor].overlap.prefix;
      }
      suffixes |= link.overlap.suffix;
      const std::size_t link_bits =
          std::bit_width(anchors_.size()) + std::bit_width(prefixes) + std::bit_width(suffixes);
      if (count != 0 && tally.bytes() + count * link_bits / 8 > kSharedPageBytes) return count;
      if (new_anchor) {
        slots_[link.anchor] = 0;
        anchors_.push_back(link.anchor);
      }
    }
    return room;
  }

  void write(std::size_t first, std::uint32_t count, Buffer& out) {
    put_varint(out, anchors_.size());
    std::sort(anchors_.begin(), anchors_.end());
    for (std::size_t slot = 0; slot < anchors_.size(); ++slot)
      slots_[anchors_[slot]] = static_cast<std::uint16_t>(slot);
    if (!anchors_.empty()) write_links(first, count, out);

    offsets_.assign(1, 0);
    for (const std::uint32_t anchor : anchors_) offsets_.push_back(offsets_.back() + pieces_.length(anchor));
    for (std::size_t i = first; i < first + count; ++i) {
      offsets_.push_back(offsets_.back() + (slots_[i] == kUnused ? pieces_.length(i) : 0));
    }
    Lengths::write(offsets_, out);
    const std::uint32_t* held = offsets_.data();
    for (const std::uint32_t anchor : anchors_) pieces_.copy(anchor, anchor + 1, *held++, out);
    std::size_t from = first;
    for (std::size_t i = first; i <= first + count; ++i) {
      if (i != first + count && slots_[i] == kUnused) continue;
      pieces_.copy(from, i, held[from - first], out);
      from = i + 1;
    }
  }

 private:
  // More than other pages, since each page pays for its anchors again.
  static constexpr std::size_t kSharedPageBytes = kPageBytes + kPageBytes / 3;
  static constexpr std::size_t kLinkToll = kSharedPageBytes / 50;
  static constexpr std::uint16_t kUnused = 0xFFFF;

  void write_links(std::size_t first, std::uint32_t count, Buffer& out) {
    numbers_.resize(std::size_t{3} * count);
    std::int64_t slot = 0;
    for (std::size_t k = 0; k < count; ++k) {
      // A whole value that is nobody's anchor here repeats the last slot, which costs least.
      const Sharing::Link& link = links_[first + k];
      const bool linked = slots_[link.anchor] != kUnused;
      numbers_[k] = slot = linked ? slots_[link.anchor] : slot;
      numbers_[count + k] = linked ? link.overlap.prefix : 0;
      numbers_[std::size_t{2} * count + k] = link.overlap.suffix;
    }
    for (std::size_t k = 0; k < 3; ++k)
      write_block(std::span(numbers_).subspan(k * count, count), out, kLinkToll);
  }

  std::span<const Sharing::Link> links_;
  const Units& pieces_;
  std::vector<std::uint16_t> slots_;    // For each value, its place among the page's anchors.
  std::vector<std::uint32_t> anchors_;  // The values that have one.
  std::vector<std::uint32_t> offsets_;
  std::vector<std::int64_t> numbers_;
};

}  // namespace

Stream write_shared(const Sharing& sharing, const Units& pieces, Rows rows) {
  StreamWriter writer(describe_encoding("shared", pieces.encoding.view()), rows);
  SharedWriter pages(sharing, pieces);
  std::size_t first = 0;
  for (std::uint32_t room = writer.room(); room != 0; room = writer.room()) {
    const std::uint32_t count = pages.fill(first, room);
    writer.add_page(count, [&](Buffer& out) { pages.write(first, count, out); });
    first += count;
  }
  return std::move(writer).finish();
}

std::unique_ptr<PageDecoder> shared_decoder(ByteReader& parameters, const ValueRules& rules) {
  return new_decoder<SharedDecoder>(parameters, rules);
}

}  // namespace optcol
