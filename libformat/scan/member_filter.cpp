#include "scan/member_filter.h"

#include <algorithm>

namespace optcol {

void MemberFilter::judge(std::span<const std::uint32_t> chosen, std::vector<bool>& passing) {
  lists_.reset(file_.field(id_.column).type);
  reader_.read(chosen, lists_);
  const Column& members = lists_.type == TypeId::map ? lists_.children[0].children[0] : lists_.children[0];
  std::vector<std::uint64_t> marks(members.rows / 64 + 2);
  if (members.rows != 0) test_.values->mark(members, marks.data());
  for (std::size_t i = 0; members.nulls != 0 && i < members.rows; i += 64)
    marks[i / 64] &= load_bits(members.validity.data(), i);
  const auto* bits = reinterpret_cast<const std::uint8_t*>(marks.data());
  for (std::size_t row = 0; row < chosen.size(); ++row) {
    const std::size_t first = lists_.first_item(row);
    passing[row] = !lists_.is_null(row) &&
                   (count_bits(bits, first, lists_.first_item(row + 1) - first) != 0) != test_.negated;
  }
}

void MemberFilter::narrow(RowSet& rows, DamageList damage) {
  constexpr std::uint64_t kBytesAtOnce = 512 << 10;  // They stay in the CPU's cache.
  const std::uint64_t together =
      std::max<std::uint64_t>(1, kBytesAtOnce * file_.group_rows(id_.group) / file_.decoded_bytes(id_));
  narrow_by_rows(rows, file_.groups().start(id_.group), together, damage,
                 [this](auto chosen, std::vector<bool>& passing) { judge(chosen, passing); });
}

}  // namespace optcol
