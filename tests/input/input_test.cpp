#include <doctest/doctest.h>
#include <fmt/format.h>
#include <lz4frame.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <thread>

#include "optcol/reader.h"
#include "support/import.h"

namespace optcol::csv {
namespace {

std::string encode_as(std::string text, const char* encoding) {
  iconv_t converter = iconv_open(encoding, "UTF-8");
  std::string bytes(text.size() * 4, '\0');
  char* from = text.data();
  char* to = bytes.data();
  std::size_t left = text.size();
  std::size_t room = bytes.size();
  REQUIRE(iconv(converter, &from, &left, &to, &room) == 0);
  iconv_close(converter);
  return bytes.substr(0, bytes.size() - room);
}

std::string pack_gzip(std::string text) {
  std::string packed(text.size() + 1000, '\0');
  z_stream state{};
  REQUIRE(deflateInit2(&state, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  state.next_in = reinterpret_cast<Bytef*>(text.data());
  state.avail_in = text.size();
  state.next_out = reinterpret_cast<Bytef*>(packed.data());
  state.avail_out = packed.size();
  REQUIRE(deflate(&state, Z_FINISH) == Z_STREAM_END);
  packed.resize(state.total_out);
  deflateEnd(&state);
  return packed;
}

std::string pack_zstd(std::string text) {
  std::string packed(ZSTD_compressBound(text.size()), '\0');
  packed.resize(ZSTD_compress(packed.data(), packed.size(), text.data(), text.size(), 1));
  return packed;
}

std::string pack_lz4(std::string text) {
  std::string packed(LZ4F_compressFrameBound(text.size(), nullptr), '\0');
  packed.resize(LZ4F_compressFrame(packed.data(), packed.size(), text.data(), text.size(), nullptr));
  return packed;
}

std::string numbered_rows(std::size_t bytes, std::size_t width) {
  std::string text = "n,text\r\n";
  for (std::size_t i = 0; text.size() < bytes; ++i)
    text += fmt::format("{},\"\u00E9{:x<{}}\"\r\n", i * i, i, width);
  return text;
}

class ScratchFolder {
 public:
  ScratchFolder() { REQUIRE(mkdtemp(path_.data()) != nullptr); }
  ~ScratchFolder() { std::filesystem::remove_all(path_); }
  const std::string& path() const { return path_; }
  std::ptrdiff_t files() const { return std::distance(std::filesystem::directory_iterator(path_), {}); }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "optcol-csv-XXXXXX";
};

// Writes `text` to a pipe in pieces of odd sizes.
Imported import_piped(std::string_view text, const std::string& folder, unsigned threads) {
  int ends[2];
  REQUIRE(pipe(ends) == 0);
  const std::jthread feeder([&] {
    std::mt19937 random(1);
    for (ssize_t put = 0; put >= 0 && !text.empty(); text.remove_prefix(std::max<ssize_t>(put, 0))) {
      put = write(ends[1], text.data(),
                  std::min<std::size_t>(text.size(), 1 + random() % (1U << random() % 18)));
    }
    close(ends[1]);
  });
  const auto input = open_input(fmt::format("/dev/fd/{}", ends[0]), folder);
  close(ends[0]);
  return import_from(input, {}, {.head_bytes = 1}, threads);
}

TEST_CASE("Unicode encodings are known by their marks") {
  const std::string text = "town\tn\r\n" + repeat("Malm\u00F6 \U0001F332\t3\r\n", 30'000);
  const Imported plain = import_text(text);
  REQUIRE(plain.names == "town|n");
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    const Imported marked = import_text(encode_as("\uFEFF" + text, encoding));
    CHECK_MESSAGE((marked.file == plain.file), encoding);
    CHECK(marked.notes == "");
  }
  for (const char* encoding : {"UTF-16LE", "UTF-16BE"}) {
    const Imported unmarked = import_text(encode_as(text, encoding));
    CHECK((unmarked.file == plain.file));
    CHECK(has(unmarked.notes, encoding));
  }
  CHECK(has(import_text(encode_as("\uFEFFa\nb\nc", "UTF-16LE") + "x").error,
            "in:3: the input ends within a character"));
  CHECK(import_text(std::string("a\nx\0\ny\0\n", 8)).rows == std::string("'x\0' 'y\0'", 9));
}

TEST_CASE("code pages") {
  const std::string ascii = "dish\n" + repeat("plain\n", 100'000);
  const Imported late = import_text(ascii + "cr\xE8me \x80\n");
  CHECK(late.rows.ends_with("'cr\u00E8me \u20AC'"));
  CHECK(late.notes ==
        "in:100002: the text is not UTF-8, so it was read as Windows-1252; if that is wrong, pass "
        "--encoding\n");

  const std::pair<const char*, std::string> texts[] = {
      {"windows-1251", "Москва"}, {"cp932", "東京のそば"}, {"gbk", "北京市"}, {"cp1255", "שלום"}};
  for (const auto& [encoding, word] : texts) {
    const std::string bytes = encode_as("a\n" + word, encoding);
    CHECK(import_text(bytes, {.encoding = encoding}).rows == "'" + word + "'");
    CHECK(has(import_text(bytes).error, "--encoding"));  // One word is too little to tell by.
  }

  const std::pair<const char*, std::string> sentences[] = {
      {"Windows-1251", "Поезд отправляется со второй платформы в половине седьмого"},
      {"CP932", "この列車は午前七時に二番線から出発して、昼ごろ東京に着きます"},
      {"EUC-JP", "この列車は午前七時に二番線から出発して、昼ごろ東京に着きます"},
      {"GB18030", "这趟列车早上七点从第二站台出发，中午以前到达北京"},
      {"CP950", "這班列車早上七點從第二月台出發，中午以前到達台北"},
      {"CP949", "이 열차는 아침 일곱 시에 출발하여 점심 무렵 서울에 도착합니다"}};
  for (const auto& [encoding, sentence] : sentences) {
    const Imported guessed = import_text(encode_as("a\n" + sentence + "\n", encoding));
    CHECK(guessed.rows == "'" + sentence + "'");
    CHECK(has(guessed.notes, encoding));
    CHECK(has(import_text("a\n" + sentence + "\n\xE9x\n").error, "in:3: byte 0xE9"));
  }
  CHECK(has(import_text(encode_as("a\nΤο τρένο φεύγει από τη δεύτερη αποβάθρα στις επτά\n", "CP1253")).error,
            "--encoding"));
}

TEST_CASE("the code pages of the Latin alphabet are told apart") {
  const std::pair<const char*, std::string> sentences[] = {
      {"Windows-1252", "La città è più bella così però"},
      {"Windows-1252", "Søren Michèle Nicolò Muñoz João Jürgen"},
      {"Windows-1252", "Það rignir á morgun í bænum og þú ferð út"},
      {"Windows-1250", "Vlak odjíždí ve čtvrt na šest z třetího nástupiště"},
      {"Windows-1250", "Pociąg odjeżdża o piątej z Łodzi do Poznania i wraca późną nocą"},
      {"ISO-8859-2", "Pociąg odjeżdża o piątej z Łodzi do Poznania i wraca późną nocą"},
      {"Windows-1254", "Tren sabah altıda İzmir garından kalkış yapar ve öğleden önce varır"},
      {"Windows-1257", "Traukinys išvyksta šeštą valandą iš stoties į Klaipėdą"},
      {"Macintosh", "Le train de Genève arrive à midi près du marché"},
      {"IBM850", "Der Zug fährt früh über Köln zur großen Brücke"}};
  for (const auto& [encoding, sentence] : sentences) {
    const Imported guessed = import_text(encode_as("a\n" + sentence + "\n", encoding));
    CHECK(guessed.rows == "'" + sentence + "'");
    CHECK_MESSAGE(has(guessed.notes, encoding), guessed.notes);
  }
}

TEST_CASE("a mix of UTF-8 and other bytes is refused at its line") {
  const std::string filler = repeat("plain\n", 100'000);
  CHECK(has(import_text("a\n\u00E9\n\xE9x\n").error, "in:3: byte 0xE9"));
  CHECK(has(import_text("a\n\xE9x\n\u00E9\n").error, "in:2: byte 0xE9"));
  CHECK(has(import_text("a\n\u00E9\n" + filler + "\xE9x\n").error, "in:100003: byte 0xE9"));
  CHECK(has(import_text("a\n\xE9x\n" + filler + "\u00E9\n").error, "in:100003: the text turns to UTF-8"));
  CHECK(has(import_text("a\n\u00E9\n\xE2\x82").error, "in:3: byte 0xE2"));
  CHECK(has(import_text("a\n\xE9x\n", {.encoding = "UTF-8"}).error, "in:2: byte 0xE9"));
}

TEST_CASE("compressed input is known by its content") {
  const std::string text = numbered_rows(700'000, 20);
  const std::string expected = import_text(text).file;
  for (const auto pack : {pack_gzip, pack_zstd, pack_lz4}) {
    const std::string packed = pack(text.substr(0, 1001)) + pack("") + pack(text.substr(1001));
    CHECK((import_text(packed).file == expected));
    for (const std::size_t size : {std::size_t{5}, packed.size() / 2, packed.size() - 1}) {
      CHECK(has(import_text(packed.substr(0, size)).error, "ends too soon"));
    }
    CHECK(has(import_text(packed + "more,rows,follow,here\n").error, "cannot unpack"));
  }
  CHECK(has(import_text("PK\3\4...").error, "spreadsheet"));
}

TEST_CASE("frames that are skipped, and long windows") {
  const std::string skipped("\x50\x2A\x4D\x18\3\0\0\0abc", 11);
  for (const auto pack : {pack_zstd, pack_lz4})
    CHECK(import_text(skipped + skipped + pack("a\n1\n")).rows == "1");
  // A window of 1 GiB, and one block that is stored as it is.
  CHECK(import_text(std::string("\x28\xB5\x2F\xFD\0\xA0\x21\0\0a\n1\n", 13)).rows == "1");
}

TEST_CASE("web pages and archives are refused by name, also when packed") {
  std::string archive(512, '\0');
  archive.replace(0, 5, "t.csv").replace(257, 5, "ustar");
  const std::pair<std::string, const char*> files[] = {
      {archive + "a,b\n", "a tar archive"},
      {"\n<!doctype HTML>\n<p>Sign in", "HTML"},
      {"<?xml version=\"1.0\"?><!-- x -->\n<html lang=en>", "HTML"},
      {"<br />\n<b>Warning</b>: no such table", "HTML"},
      {"PK\3\4...", "zip"}};
  for (const auto& [bytes, name] : files) {
    CHECK(has(import_text(bytes).error, name));
    CHECK(has(import_text(pack_gzip(bytes)).error, name));
  }
  CHECK(import_text("<html>,n\nx,1\n", {.header = true}).rows == "'x'|1");
}

TEST_CASE("a pipe gives the bytes of a file, with any number of threads") {
  const ScratchFolder folder;
  const std::string text = numbered_rows(18 << 20, 2000) + "late,x\r\n";  // More than a pipe keeps in memory.
  const Imported piped = import_piped(text, folder.path(), 3);
  CHECK(piped.passes == 2);
  CHECK(piped.types == "string|string");
  CHECK((piped.file == import_text(text).file));
  CHECK(folder.files() == 0);
}

TEST_CASE("a pipe needs its copy only for a second pass" * doctest::skip(std::getenv("TMPDIR") != nullptr)) {
  const ScratchFolder folder;
  const std::string text = numbered_rows(17 << 20, 2000);
  CHECK(import_piped(text, folder.path() + "/absent", 1).error == "");
  CHECK(has(import_piped(text + "late,x\r\n", folder.path() + "/absent", 1).error, "TMPDIR"));
}

TEST_CASE("a silent pipe can be cancelled") {
  int ends[2];
  REQUIRE(pipe(ends) == 0);
  const auto input = open_input(fmt::format("/dev/fd/{}", ends[0]), ".");
  int calls = 0;
  const auto cancel = [&](const CsvProgress&) {
    if (++calls == 2) throw std::logic_error("cancelled");
  };
  CHECK_THROWS_AS(import_from(input, {.on_progress = cancel}), std::logic_error);
  close(ends[0]);
  close(ends[1]);
}

TEST_CASE("files are converted whole or not at all") {
  const ScratchFolder folder;
  const std::string in = folder.path() + "/in.csv";
  const std::string out = folder.path() + "/out.ocol";
  std::ofstream(in) << "a,b\n1,x\n2,y\n";
  const CsvResult result = convert_csv(in, out);
  CHECK(result.rows == 2);
  CHECK(result.columns == 2);
  CHECK(result.input_bytes == 12);
  CHECK(result.output_bytes == std::filesystem::file_size(out));

  std::ofstream(in, std::ios::app) << "3,z,surplus\n";
  CHECK_THROWS_AS(convert_csv(in, out), Error);
  CHECK(Reader(open_file(out)).rows() == 2);
  CHECK(folder.files() == 2);

  const std::string link = folder.path() + "/link";
  std::filesystem::create_hard_link(in, link);
  CHECK_THROWS_WITH_AS(convert_csv(in, link), doctest::Contains("same file"), Error);
  CHECK_THROWS_WITH_AS(convert_csv(folder.path(), out), doctest::Contains("directory"), Error);
  CHECK_THROWS_WITH_AS(convert_csv(in + ".absent", out), doctest::Contains("cannot open"), Error);
}

}  // namespace
}  // namespace optcol::csv
