// usage: spdlog constant|printf FILE LINES
// For each line of input, logs a batch to the single-threaded file sink and prints the
// nanoseconds per line, with the final flush.
#include <chrono>
#include <cstdio>
#include <string>

#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/spdlog.h>

int main(int, char** argv) {
  const bool constant = std::string(argv[1]) == "constant";
  const int lines = std::stoi(argv[3]);
  const std::string users[] = {"ann", "bartholomew", "chen", "dolores"};
  const std::string paths[] = {"/api/items/42", "/index.html", "/api/users/7/orders", "/health"};
  auto log = spdlog::basic_logger_st("bench", argv[2]);
  log->set_pattern("%Y-%m-%d %T [%l] %v");

  while (std::getchar() != EOF) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < lines; i++) {
      if (constant) log->info("request served from the cache");
      else log->info("user {} fetched {} in {} ms", users[i & 3], paths[i & 3], i & 1023);
    }
    log->flush();
    const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;
    std::printf("{\"ns\":%f}\n", took.count() / lines);
    std::fflush(stdout);
  }
}
