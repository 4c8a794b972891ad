#include "compiler/jit/code_cache.hpp"

#include <algorithm>
#include <atomic>
#include <list>
#include <mutex>

namespace epic {
namespace {

struct KeptCode {
  std::string key;
  std::shared_ptr<void> code;
};

struct CodeCache {
  std::atomic<bool> is_used = false;
  std::atomic<std::size_t> compilations = 0;
  std::mutex mutex;
  /// The latest first.
  std::list<KeptCode> kept;
};

// Never destroyed, since LLVM's own globals may go first.
CodeCache& code_cache() {
  static auto* const cache = new CodeCache;
  return *cache;
}

}  // namespace

void reuse_compiled_code() { code_cache().is_used = true; }

std::size_t compilation_count() { return code_cache().compilations; }

std::shared_ptr<void> find_or_compile(const std::function<std::string()>& key_of,
                                      const std::function<std::shared_ptr<void>()>& compile) {
  constexpr std::size_t max_kept = 32;
  CodeCache& cache = code_cache();
  std::string key = cache.is_used ? key_of() : "";
  std::unique_lock lock(cache.mutex);
  if (const auto known = std::ranges::find(cache.kept, key, &KeptCode::key); known != cache.kept.end()) {
    cache.kept.splice(cache.kept.begin(), cache.kept, known);
    return known->code;
  }
  lock.unlock();
  ++cache.compilations;
  std::shared_ptr<void> code = compile();
  lock.lock();
  if (!key.empty()) cache.kept.push_front({std::move(key), code});
  if (cache.kept.size() > max_kept) cache.kept.pop_back();
  return code;
}

}  // namespace epic
