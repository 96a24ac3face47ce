// UTF-8 validation for any vector width. The including file defines `Vector`, `any_high(Vector)`
// and `load_near(text, at)`, which gives the bytes from `at` on, with zeros outside the text.

// Judges each byte by the three before it. A wrong byte gets its high bit set.
inline Vector faults(Vector byte, Vector back1, Vector back2, Vector back3) noexcept {
  const auto must_continue = (back1 >= 0xC0) | (back2 >= 0xE0) | (back3 >= 0xF0);
  const auto continues = (byte & 0xC0) == 0x80;
  const auto never = ((byte & 0xFE) == 0xC0) | (byte > 0xF4);
  const auto overlong = ((back1 == 0xE0) & (byte < 0xA0)) | ((back1 == 0xF0) & (byte < 0x90));
  const auto too_high = ((back1 == 0xED) & (byte > 0x9F)) | ((back1 == 0xF4) & (byte > 0x8F));
  return reinterpret_cast<Vector>((must_continue ^ continues) | never | overlong | too_high);
}

inline Vector load_vector(const std::uint8_t* from) noexcept {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

inline Vector faults_near(Bytes text, std::ptrdiff_t at) noexcept {
  return faults(load_near(text, at), load_near(text, at - 1), load_near(text, at - 2),
                load_near(text, at - 3));
}

inline TextKind classify_vectors(Bytes text) noexcept {
  constexpr std::ptrdiff_t kStep = sizeof(Vector);
  const std::ptrdiff_t size = std::ssize(text);
  std::ptrdiff_t at = 0;
  while (at + kStep <= size && !any_high(load_vector(text.data() + at))) at += kStep;
  if (at + kStep > size && !any_high(load_near(text, at))) return TextKind::ascii;

  Vector wrong = faults_near(text, at);
  for (at += kStep; at + kStep <= size; at += kStep) {
    const std::uint8_t* from = text.data() + at;
    wrong |= faults(load_vector(from), load_vector(from - 1), load_vector(from - 2), load_vector(from - 3));
  }
  // The zero after the text shows a character that is cut short.
  if (at <= size) wrong |= faults_near(text, at);
  return any_high(wrong) ? TextKind::invalid : TextKind::utf8;
}
