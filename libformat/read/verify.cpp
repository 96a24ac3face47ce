// Reader::verify: every checksum, then every value.
#include <algorithm>

#include "read/column_reader.h"
#include "read/far/plan.h"
#include "read/keys/verify_keys.h"
#include "read/summary.h"

namespace optcol {
namespace {

class Verifier {
 public:
  Verifier(const FileState& file, const std::function<void(const Error&)>& on_fault)
      : file_(file), on_fault_(on_fault), jobs_(file) {}

  void run() {
    for (std::size_t column = 0; column < file_.parts().columns(); ++column) {
      if (passes([&] { file_.check_column(column); })) known_.push_back(column);
    }
    for (const MemberFile& member : file_.members()) add_jobs(member);
    jobs_.finish();
  }

 private:
  void add_jobs(const MemberFile& member) {
    std::vector<ByteRange> frame{{member.base, member.base + kMagic.size()}};
    for (const Section& section : member.sections) frame.push_back(range_of(section, member.base));
    jobs_.add(frame, [this, &member] {
      is_intact_ = true;
      passes([&] { check_frame(member); });
    });
    const RowRange groups = file_.groups_of(member);
    for (std::size_t group = groups.begin; group < groups.end; ++group) {
      for (const std::size_t column : known_) {
        const ChunkId id{group, column};
        jobs_.add(id, [this, id] { check_column(id); });
      }
    }
    jobs_.add(std::span<const ByteRange>(), [this, &member] {
      // It would only meet the same faults again.
      if (is_intact_) passes([&] { verify_indexes(file_, member); });
    });
  }

  template <class Check>
  bool passes(Check check) {
    try {
      check();
      return true;
    } catch (const Error& error) {
      if (!on_fault_) throw;
      // A disk may have one bad block, but a server that has failed its retries would do so for each page.
      if (error.kind() == Error::Kind::io && file_.is_far()) throw;
      on_fault_(error);
      is_intact_ = false;
      return false;
    }
  }

  void check_blocks(const Section& section, std::uint32_t salt) {
    BlockLoader(file_, salt).visit_all(section, [](std::uint64_t, Bytes) {});
  }

  // What lies outside the chunks and the footer.
  void check_frame(const MemberFile& member) {
    try {
      if (text_of(file_.read(member.base, kMagic.size(), storage_)) != text_of(kMagic)) {
        corrupt("its first {} bytes are not the magic number", kMagic.size());
      }
      for (Section section : member.sections) {
        section.position += member.base;
        try {
          check_blocks(section, 0);
        } catch (const Error& error) {
          throw Error(error.kind(), fmt::format("section {}: {}", in_quotes(section.name), error.what()),
                      error.system_code());
        }
      }
    } catch (const Error& error) {
      throw Error(error.kind(),
                  fmt::format("{}{}: {}", member.source->name(),
                              error.kind() == Error::Kind::corrupt ? " is corrupt" : "", error.what()),
                  error.system_code());
    }
  }

  bool check_pages(ChunkId id, const PageList& pages) {
    PageLoader loader(file_, id, pages, Caching::pass_by);
    const std::vector<std::uint64_t> all = all_between(0, loader.pages().index().size());
    bool intact = true;
    for (Wanted wanted = all; !wanted.empty(); wanted = wanted.subspan(1)) {
      intact &= passes([&] { loader.visit(wanted, [](const PageParts&) {}); });
    }
    return intact;
  }

  void check_values(ChunkId id) {
    read_in_slices(file_, id, [&](const Column& values) { verify_summaries(file_, id, values); });
    file_.parts().walk(id.column, [&](std::size_t part) { verify_order(file_, {id.group, part}); });
  }

  void check_empty_header(ChunkId id) {
    const std::uint64_t position = file_.entry(id).position - kChecksumBytes;
    try {
      file_.unseal(file_.read(position, kChecksumBytes, storage_), position, 0);
    } catch (const Error& error) {
      file_.blame(error, id, "header");
    }
  }

  // Decoding stops at a column's first fault; the checksums alone show all its damaged pages.
  void check_column(ChunkId id) {
    const bool nested = is_nested(file_.parts().type(id.column));
    if (nested && file_.entry(id).position != 0) passes([&] { check_empty_header(id); });
    bool intact = nested || !file_.all_null(id);
    file_.parts().walk(id.column, [&](std::size_t part) {
      if (file_.entry({id.group, part}).has_pages()) intact &= check_chunk({id.group, part});
    });
    if (intact) passes([&] { check_values(id); });
  }

  bool check_chunk(ChunkId id) {
    const ChunkEntry& entry = file_.entry(id);
    bool intact = true;
    for (const Section& section : entry.read_sections()) {
      intact &= passes([&] {
        try {
          check_blocks(section, entry.salt);
        } catch (const Error& error) {
          file_.blame(error, id, "section " + in_quotes(section.name));
        }
      });
    }
    std::shared_ptr<const Chunk> chunk;
    if (!passes([&] { chunk = file_.chunk(id, false); })) return false;
    intact &= check_pages(id, chunk->rows);
    if (chunk->entries) intact &= check_pages(id, *chunk->entries);
    return intact;
  }

  const FileState& file_;
  const std::function<void(const Error&)>& on_fault_;
  JobQueue jobs_;
  std::vector<std::size_t> known_;  // The columns whose types can be read.
  bool is_intact_ = true;           // The member that is being checked, so far.
  Buffer storage_;
};

}  // namespace

void Reader::verify(const std::function<void(const Error&)>& on_fault) const {
  Verifier(*state_, on_fault).run();
}

}  // namespace optcol
