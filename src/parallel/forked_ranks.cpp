#include "parallel/ranks.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <vector>

#include "base/fail.hpp"

namespace strobeam {
namespace {

std::vector<pid_t> children;
void (*own_handler)(int) = nullptr;

void pass_on(int signal) {
  for (const pid_t child : children) kill(child, signal);
  own_handler(signal);
}

/// Every message passes through the first process.
class ForkedRanks final : public Ranks, Pinned {
 public:
  explicit ForkedRanks(int count) : size_(count) {
    std::fflush(nullptr);
    for (int next = 1; next < count; ++next) {
      std::array<int, 2> ends{};
      const pid_t child = socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0 ? fork() : -1;
      if (child < 0)
        fail(ExitCode::no_resources, "cannot start job {}: {}; lower --jobs", next + 1,
             std::strerror(errno));
      close(ends.at(child == 0 ? 0 : 1));
      if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        std::ranges::for_each(sockets_, close);
        rank_ = next;
        sockets_ = {ends[1]};
        children.clear();
        return;
      }
      children.push_back(child);
      sockets_.push_back(ends[0]);
    }
    for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) own_handler = std::signal(signal, pass_on);
  }

  ~ForkedRanks() override {
    if (rank_ != 0) _exit(0);
    std::ranges::for_each(sockets_, close);
    for (const pid_t child : children) waitpid(child, nullptr, 0);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int rank_on_node() const override { return rank_; }
  [[nodiscard]] int size_on_node() const override { return size_; }
  [[nodiscard]] int sharing_cores() const override { return size_; }

  [[nodiscard]] double maximum(double value) const override {
    for (const std::string& text : all_texts(fmt::format("{}", value)))
      value = std::max(value, std::stod(text));
    return value;
  }
  void broadcast(std::string& text, int from) const override {
    text = all_texts(rank_ == from ? text : "").at(from);
  }

 private:
  static void transfer(int socket, void* bytes, std::size_t size, bool out) {
    for (auto* at = static_cast<char*>(bytes); size > 0;) {
      const ssize_t done = out ? ::send(socket, at, size, MSG_NOSIGNAL) : recv(socket, at, size, 0);
      if (done < 0 && errno == EINTR) continue;
      if (done <= 0)
        fail(ExitCode::no_resources,
             "a job was killed, perhaps for want of memory; lower --jobs, and add --resume");
      at += done;
      size -= done;
    }
  }

  static void transfer(int socket, std::string& text, bool out) {
    std::size_t size = text.size();
    transfer(socket, &size, sizeof size, out);
    text.resize(size);
    transfer(socket, text.data(), size, out);
  }

  [[nodiscard]] std::vector<std::string> all_texts(const std::string& own) const {
    std::vector<std::string> texts(size_, own);
    for (std::size_t k = 0; k < sockets_.size(); ++k)
      transfer(sockets_[k], texts[k + 1], rank_ != 0);
    for (const int socket : sockets_) {
      for (std::string& text : texts) transfer(socket, text, rank_ == 0);
    }
    return texts;
  }

  int size_;
  int rank_ = 0;
  std::vector<int> sockets_;  ///< To each of the others, or to the first.
};

}  // namespace

std::unique_ptr<Ranks> fork_ranks(int count) {
  return std::make_unique<ForkedRanks>(count);
}

}  // namespace strobeam
