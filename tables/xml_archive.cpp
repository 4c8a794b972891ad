#include "tables/xml_archive.hpp"

#include <expat.h>
#include <fmt/core.h>
#include <minizip/unzip.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <vector>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace epic {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

// An exception must not pass through Expat, so it stops the parser and is thrown again afterwards.
class PartParser {
 public:
  PartParser(const std::string& part, const XmlArchive::Listener& listener)
      : part_(part), listener_(listener), parser_(XML_ParserCreate(nullptr), &XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), &Guarded<&PartParser::open>::call,
                          &Guarded<&PartParser::close>::call);
    XML_SetCharacterDataHandler(parser_.get(), &Guarded<&PartParser::add_text>::call);
    XML_SetStartDoctypeDeclHandler(parser_.get(), &Guarded<&PartParser::refuse_doctype>::call);
  }

  void parse(const char* bytes, int count) {
    const XML_Status status = XML_Parse(parser_.get(), bytes, count, count == 0 ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK) refuse(XML_ErrorString(XML_GetErrorCode(parser_.get())));
    // Expat reads an unfinished tag again with each new piece.
    unheard_ += static_cast<std::size_t>(count);
    if (unheard_ > 4 * limits::cell_bytes) refuse("a tag or a comment has no end");
  }

 private:
  template <auto Method>
  struct Guarded {
    template <class... Arguments>
    static void call(void* data, Arguments... arguments) {
      auto& self = *static_cast<PartParser*>(data);
      self.unheard_ = 0;
      try {
        if (!self.failure_) (self.*Method)(arguments...);
      } catch (...) {
        self.failure_ = std::current_exception();
        XML_StopParser(self.parser_.get(), XML_FALSE);
      }
    }
  };

  [[noreturn]] void refuse(std::string_view fault) const {
    throw UnreadableText(fmt::format("the workbook is damaged: in {}, {}", part_, fault));
  }

  void open(const char* name, const char** attributes) {
    if (++depth_ > limits::nesting) refuse("elements are nested too deeply");
    text_.clear();
    if (listener_.open) listener_.open({local_name(name), attributes});
  }

  void close(const char* name) {
    --depth_;
    if (listener_.close) listener_.close(local_name(name), text_);
    text_.clear();
  }

  void add_text(const char* text, int length) {
    text_.append(text, static_cast<std::size_t>(length));
    if (text_.size() <= limits::cell_bytes) return;
    throw UnreadableText(
        fmt::format("a cell is larger than the limit of {} MB", limits::cell_bytes / 1'000'000));
  }

  // Without one there are no entities to expand.
  void refuse_doctype(const char* /*name*/, const char* /*system*/, const char* /*known*/,
                      int /*internal*/) const {
    refuse("there is a DOCTYPE");
  }

  const std::string& part_;
  const XmlArchive::Listener& listener_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_;
  std::string text_;
  std::exception_ptr failure_;
  std::size_t unheard_ = 0;
  int depth_ = 0;
};

}  // namespace

struct XmlArchive::Zip {
  unzFile file = nullptr;
};

std::string_view XmlArchive::Element::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

XmlArchive::XmlArchive(std::string_view bytes) : zip_(std::make_unique<Zip>()) {
  zlib_filefunc_def access{};
  fill_fopen_filefunc(&access);
  access.opaque = &bytes;
  access.zopen_file = [](void* source, const char* /*name*/, int /*mode*/) -> void* {
    const auto& memory = *static_cast<std::string_view*>(source);
    return fmemopen(const_cast<char*>(memory.data()), memory.size(), "rb");
  };
  zip_->file = unzOpen2("", &access);
  if (zip_->file == nullptr) throw UnreadableText("the workbook is damaged or cut short");
}

XmlArchive::~XmlArchive() { unzClose(zip_->file); }

bool XmlArchive::read(const std::string& part, const Listener& listener) {
  constexpr int ignoring_case = 2;
  if (unzLocateFile(zip_->file, part.c_str(), ignoring_case) != UNZ_OK) return false;
  const auto damaged = [&] {
    return UnreadableText(fmt::format("the workbook is damaged: {} cannot be unpacked", part));
  };
  unz_file_info64 entry{};
  if (unzGetCurrentFileInfo64(zip_->file, &entry, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) {
    throw damaged();
  }
  // No more is ever unpacked than the entry declares.
  if (entry.uncompressed_size > limits::table_bytes) {
    throw UnreadableText(fmt::format("a part of the workbook unpacks to more than the limit of {} MB",
                                     limits::table_bytes / 1'000'000));
  }
  if (unzOpenCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  PartParser parser(part, listener);
  std::vector<char> piece(1U << 18U);
  for (int count = 1; count > 0;) {
    count = unzReadCurrentFile(zip_->file, piece.data(), static_cast<unsigned>(piece.size()));
    if (count < 0) throw damaged();
    parser.parse(piece.data(), count);
  }
  if (unzCloseCurrentFile(zip_->file) != UNZ_OK) throw damaged();
  return true;
}

}  // namespace epic
