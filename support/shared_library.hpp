#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace epic {

struct MissingLibrary : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A library that is loaded when first needed, so that commands which do not use it do not wait for it. It
/// stays loaded, since such libraries keep global state. Throws MissingLibrary.
class SharedLibrary {
 public:
  SharedLibrary(const char* file, const std::string& package) : handle_(dlopen(file, RTLD_LAZY)) {
    if (handle_ == nullptr) {
      throw MissingLibrary("cannot load " + std::string(file) + "; on Debian, install " + package);
    }
  }

  template <class Function>
  Function* find(const char* name) const {
    void* address = dlsym(handle_, name);
    if (address == nullptr) {
      throw MissingLibrary("the installed library has no function " + std::string(name));
    }
    return reinterpret_cast<Function*>(address);
  }

 private:
  void* handle_;
};

}  // namespace epic

/// The library's function of this name, with the type that its header declares.
#define EPIC_LOADED(library, function) (library).find<decltype(function)>(#function)
