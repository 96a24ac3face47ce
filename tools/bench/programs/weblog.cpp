// Prints a made-up web server log as CSV: `weblog MEGABYTES [SEED]`.
//
// The output depends on the seed alone, and a shorter log is a prefix of a longer one. Words, pages
// and visitors are drawn with long tails, so the columns range from a few distinct values (method)
// through skewed ones (url, user_agent) to prose (message) and noise (request_id).
#include <array>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace {

// SplitMix64. Seeding one with a page's or a visitor's number recalls their attributes without a table.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed * 0xD1342543DE82EF95) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
  }
  std::uint64_t below(std::uint64_t bound) { return (next() >> 32) * bound >> 32; }
  bool percent(unsigned chance) { return below(100) < chance; }
  // Below 2^octaves - 1, every octave as likely as the next: about Zipf's law.
  std::uint64_t skewed(unsigned octaves) {
    const std::uint64_t octave = std::uint64_t{1} << below(octaves);
    return octave - 1 + below(octave);
  }
  std::string_view pick(std::initializer_list<std::string_view> choices) {
    return choices.begin()[below(choices.size())];
  }

 private:
  std::uint64_t state_;
};

constexpr unsigned kWordOctaves = 15;

std::vector<std::string> make_vocabulary() {
  std::vector<std::string> words = {"the",  "to",   "and",   "of",    "a",     "in",    "for",    "is",
                                    "not",  "with", "on",    "was",   "this",  "from",  "order",  "that",
                                    "user", "when", "after", "page",  "could", "new",   "please", "item",
                                    "have", "but",  "café",  "error", "again", "price", "account"};
  Random random(0);
  while (words.size() < std::size_t{1} << kWordOctaves) {
    std::string word;
    for (std::uint64_t syllables = 1 + random.below(words.size() < 500 ? 2 : 3); syllables > 0; --syllables) {
      word += random.pick({"b", "c", "d",  "f",  "g",  "h",  "l",  "m",  "n",  "p",  "r", "s",
                           "t", "v", "st", "tr", "ch", "pr", "sh", "pl", "th", "gr", "w"});
      word += random.pick({"a", "e", "i", "o", "u", "a", "e", "i", "ea", "ou", "ar", "en", "or", "in"});
    }
    word += random.pick({"", "", "s", "t", "ed", "ing", "er", "tion", "ly", "ment", "l", "nd"});
    words.push_back(word);
  }
  return words;
}

class Log {
 public:
  explicit Log(std::uint64_t seed) : random_(seed) {
    for (std::uint64_t& visitor : active_) visitor = new_visitor();
    put({"id,time,client,user,method,url,status,bytes,seconds,referrer,user_agent,request_id,message\n"});
  }

  std::string& text() { return text_; }

  void add_row() {
    // Visitors come in overlapping sessions.
    std::uint64_t& visitor = active_[random_.below(active_.size())];
    if (random_.percent(12)) visitor = new_visitor();
    put({++id_, ","});
    put_time();
    put_visitor(visitor);
    put({random_.percent(85) ? "GET" : random_.pick({"POST", "POST", "POST", "PUT", "HEAD", "DELETE"}), ","});
    put_url();
    put({",", random_.percent(86) ? "200"
                                  : random_.pick({"304", "304", "302", "404", "404", "403", "500", "503"})});
    const std::uint64_t headers = 200 + random_.below(4000);
    put({",", headers + random_.skewed(20), ",", random_.percent(97) ? 0 : random_.skewed(4)});
    put({"."});
    put_digits(2 + random_.skewed(9), 3, 10);
    put({","});
    put_referrer();
    put({",\""});
    put_agent(Random(visitor).skewed(11));
    put({"\","});
    put_uuid();
    put({","});
    put_message();
    put({"\n"});
  }

 private:
  // Braces, unlike arguments, are evaluated in the same order by every compiler.
  void put(std::initializer_list<std::variant<std::string_view, std::uint64_t>> pieces) {
    for (const auto& piece : pieces) {
      if (const auto* number = std::get_if<std::uint64_t>(&piece)) {
        std::array<char, 20> digits{};
        text_.append(digits.data(), std::to_chars(digits.begin(), digits.end(), *number).ptr);
      } else {
        text_ += *std::get_if<std::string_view>(&piece);
      }
    }
  }
  void put_digits(std::uint64_t number, std::size_t count, unsigned base) {
    text_.append(count, '0');
    for (std::size_t i = 1; i <= count; ++i, number /= base) {
      text_[text_.size() - i] = "0123456789abcdef"[number % base];
    }
  }

  std::uint64_t new_visitor() { return random_.percent(50) ? random_.skewed(20) : random_.below(1 << 22); }
  const std::string& word(Random& random) const { return words_[random.skewed(kWordOctaves)]; }
  const std::string& noun(Random& random) const { return words_[31 + random.skewed(kWordOctaves - 1)]; }

  void put_time() {
    millis_ += random_.skewed(8);
    if (const auto second = static_cast<std::time_t>(millis_ / 1000); second != second_) {
      second_ = second;
      std::tm parts{};
      std::strftime(clock_.data(), clock_.size(), "%Y-%m-%d %H:%M:%S.", gmtime_r(&second, &parts));
    }
    put({clock_.data()});
    put_digits(millis_, 3, 10);
    put({","});
  }

  void put_visitor(std::uint64_t visitor) {
    Random own(~visitor);
    put({11 + own.below(200), ".", own.below(256), ".", own.below(256), ".", 1 + own.below(254), ","});
    if (own.percent(60)) {
      put({noun(own), "."});
      put({noun(own)});
      put({own.below(100), "@"});
      put({own.pick({"example.com", "example.com", "mail.example.org", "example.net", "corp.example"})});
    }
    put({","});
  }

  void put_page(std::uint64_t page) {
    Random own(page + (std::uint64_t{1} << 40));
    const std::uint64_t kind = own.below(10);
    if (kind < 4) {
      put({"https://shop.example.com/products/", words_[31 + own.skewed(6)], "/"});
    } else if (kind < 6) {
      put({"https://www.example.com/blog/", 2015 + own.below(10), "/"});
    } else if (kind < 8) {
      put({"https://api.example.com/v2/", own.pick({"orders/", "users/", "carts/", "reviews/"})});
      return put({100'000 + own.below(9'000'000)});
    } else {
      put({"https://static.example.net/assets/", noun(own), "."});
      put_digits(own.next(), 8, 16);
      return put({own.pick({".js", ".css", ".png", ".webp"})});
    }
    for (std::uint64_t count = 2 + own.below(3); count > 0; --count) put({noun(own), "-"});
    put({own.below(100'000)});
  }

  void put_query() {
    put({"/search?q=", noun(random_)});
    for (std::uint64_t count = random_.below(3); count > 0; --count) put({"+", noun(random_)});
  }

  void put_url() {
    if (random_.percent(10)) {
      put({"https://shop.example.com"});
      put_query();
      return put({"&page=", 1 + random_.skewed(4)});
    }
    put_page(random_.skewed(22));
    if (random_.percent(20)) {
      put({"?utm_source=", random_.pick({"newsletter", "social", "partner", "display"})});
      put({"&utm_campaign=", words_[31 + random_.skewed(7)]});
    }
  }

  void put_referrer() {
    if (random_.percent(30)) return;
    if (random_.percent(70)) return put_page(random_.skewed(18));
    put({"https://www.", words_[40 + random_.skewed(5)], ".example"});
    put_query();
  }

  void put_agent(std::uint64_t agent) {
    Random own(agent + (std::uint64_t{1} << 41));
    const std::string_view system =
        own.pick({"Windows NT 10.0; Win64; x64", "Macintosh; Intel Mac OS X 10_15_7", "X11; Linux x86_64",
                  "Linux; Android 14; K", "iPhone; CPU iPhone OS 17_4 like Mac OS X"});
    const std::uint64_t version = 100 + own.below(30);
    if (own.percent(5)) return put({noun(own), "bot/", version, " (+https://crawler.example/about)"});
    put({"Mozilla/5.0 (", system});
    if (own.percent(20)) return put({"; rv:", version, ".0) Gecko/20100101 Firefox/", version, ".0"});
    put({") AppleWebKit/537.36 (KHTML, like Gecko) Chrome/", version, ".0.", 5000 + own.below(1500), "."});
    put({own.below(200), " Safari/537.36"});
  }

  void put_uuid() {
    for (const std::size_t digits : {8, 4, 4, 4, 12}) {
      put_digits(random_.next(), digits, 16);
      if (digits != 12) put({"-"});
    }
  }

  void put_message() {
    if (random_.percent(15)) return;
    put({"\"", word(random_)});
    const std::uint64_t least = 2 + random_.below(12);
    for (std::uint64_t count = least + random_.skewed(6); count > 0; --count) {
      const std::uint64_t gap = random_.below(400);
      if (gap < 3) {
        put({" \"\"", noun(random_), "\"\""});
      } else if (gap < 15) {
        put({" ", random_.skewed(17)});
      } else {
        put({gap == 15 ? ".\n" : (gap < 40 ? ", " : " ")});
        put({word(random_)});
      }
    }
    put({".\""});
  }

  Random random_;
  std::vector<std::string> words_ = make_vocabulary();
  std::array<std::uint64_t, 500> active_{};
  std::uint64_t id_ = 0;
  std::uint64_t millis_ = 1'709'251'200'000;  // 2024-03-01
  std::time_t second_ = 0;
  std::array<char, 32> clock_{};  // second_ as text.
  std::string text_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2 || argc > 3) {
    std::fputs("usage: weblog MEGABYTES [SEED]\n", stderr);
    return 2;
  }
  const std::uint64_t wanted = std::strtoull(argv[1], nullptr, 10) * 1'000'000;
  Log log(argc == 3 ? std::strtoull(argv[2], nullptr, 10) : 1);
  std::string& text = log.text();
  for (std::uint64_t written = 0; written < wanted; text.clear()) {
    while (text.size() < 1 << 18 && written + text.size() < wanted) log.add_row();
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) return 1;
    written += text.size();
  }
  return std::fflush(stdout) == 0 ? 0 : 1;
}
