// Threads that match log lines with one shared RE2 pattern. Each match read-locks its DFA's cache.
#include "driver.h"

#include <array>
#include <re2/re2.h>
#include <string>

namespace
{

const RE2 server_error(R"((GET|POST) /api/v[0-9]+/[a-z]+/[0-9]+ HTTP/1\.[01] 5[0-9][0-9])");
std::array<std::string, 1024> lines;

bool is_error(size_t line)
{
    return line % 7 == 0;
}

void classify(uint64_t serial)
{
    const size_t line = serial % lines.size();
    check(RE2::PartialMatch(lines[line], server_error) == is_error(line), "wrong match");
}

} // namespace

int main(int, char **argv)
{
    int64_t threads = 2, ms = 1000;
    const setting settings[] = {{"threads", &threads, 1}, {"ms", &ms, 1}, {}};
    read_settings(argv, settings);
    for (size_t i = 0; i < lines.size(); i++)
        lines[i] = "GET /api/v2/items/" + std::to_string(i * 7919) + " HTTP/1.1 " +
                   (is_error(i) ? "503" : "200");
    run_operation(classify, threads, ms);
    return 0;
}
