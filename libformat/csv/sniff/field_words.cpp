#include "csv/sniff/field_words.h"

#include <algorithm>
#include <array>

#include "base/ascii.h"

namespace optcol::csv {
namespace {

// A space comes before and after each of `words`.
bool holds_word(std::string_view text, std::string_view words) noexcept {
  std::array<char, 16> word{' '};
  std::size_t size = 1;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size() && is_letter(text[i])) {
      word[std::min(size, word.size() - 2)] = static_cast<char>(text[i] | 32);
      size = std::min(size + 1, word.size() - 1);
      continue;
    }
    word[size] = ' ';
    if (size > 1 && words.find(std::string_view(word.data(), size + 1)) != std::string_view::npos)
      return true;
    size = 1;
  }
  return false;
}

}  // namespace

bool names_a_field(std::string_view text) noexcept {
  constexpr std::string_view kWords =
      " account acquired address author balance bank begin branch by channel comment company contact "
      "created currency customer data date description device duration elevation end experiment "
      "exported file filter firmware format frequency from gain generated holder iban id instrument "
      "interval lat latitude length location lon longitude measurement method mode model name note "
      "number offset operator owner period points position printed project protocol range rate report "
      "resolution run sample scale sensor serial site software source start station status temp "
      "temperature time title to type unit units updated user version wavelength zone bis blz datum "
      "einheit inhaber konto kontoname kontonummer kontostand kunde saldo sortierung von zeitraum "
      "compte cuenta devise fecha moneda periodo solde conto rekening periode ";
  return holds_word(text, kWords);
}

bool names_a_statistic(std::string_view text) noexcept {
  return holds_word(
      text, " average avg count max maximum mean median min minimum stat statistic std sum summary total ");
}

}  // namespace optcol::csv
