#include "data/formats/xml_parser.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "support/limits.hpp"

namespace epic {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

}  // namespace

// An exception must not pass through Expat, so it stops the parser and is thrown again afterwards.
class XmlParser::Engine {
 public:
  explicit Engine(const XmlListener& listener)
      : listener_(listener), parser_(XML_ParserCreate(nullptr), &XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), &Guarded<&Engine::open>::call, &Guarded<&Engine::close>::call);
    XML_SetCharacterDataHandler(parser_.get(), &Guarded<&Engine::add_text>::call);
    XML_SetStartDoctypeDeclHandler(parser_.get(), &Guarded<&Engine::refuse_doctype>::call);
  }

  void parse(std::string_view piece) {
    const XML_Status status =
        XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), piece.empty() ? 1 : 0);
    if (failure_) std::rethrow_exception(failure_);
    if (status != XML_STATUS_OK) refuse(XML_ErrorString(XML_GetErrorCode(parser_.get())));
    // Expat reads an unfinished tag again with each new piece.
    unheard_ = std::exchange(has_heard_, false) ? 0 : unheard_ + piece.size();
    if (unheard_ > 4 * limits::cell_bytes) refuse("a tag or a comment has no end");
  }

 private:
  template <auto Method>
  struct Guarded {
    template <class... Arguments>
    static void call(void* data, Arguments... arguments) {
      auto& self = *static_cast<Engine*>(data);
      self.has_heard_ = true;
      try {
        if (!self.failure_) (self.*Method)(arguments...);
      } catch (...) {
        self.failure_ = std::current_exception();
        XML_StopParser(self.parser_.get(), XML_FALSE);
      }
    }
  };

  std::size_t offset() const {
    return static_cast<std::size_t>(std::max<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0));
  }

  [[noreturn]] void refuse(const std::string& fault) const { throw XmlFault(fault, offset()); }

  void open(const char* name, const char** attributes) {
    if (++depth_ > limits::nesting) {
      refuse(fmt::format("elements are nested deeper than the limit of {}", limits::nesting));
    }
    if (listener_.open) listener_.open({local_name(name), attributes, offset(), depth_, text_});
    text_.clear();
  }

  void close(const char* name) {
    --depth_;
    if (listener_.close) listener_.close(local_name(name), text_);
    text_.clear();
  }

  void add_text(const char* text, int length) {
    text_.append(text, static_cast<std::size_t>(length));
    if (text_.size() > limits::cell_bytes) {
      refuse(fmt::format("a text is larger than the limit of {} MB", limits::cell_bytes / 1'000'000));
    }
  }

  void refuse_doctype(const char* /*name*/, const char* /*system*/, const char* /*known*/,
                      int /*internal*/) const {
    refuse("there is a DOCTYPE, and epic expands no entities");
  }

  const XmlListener& listener_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_;
  std::string text_;
  std::exception_ptr failure_;
  bool has_heard_ = false;
  std::size_t unheard_ = 0;
  int depth_ = 0;
};

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

XmlParser::XmlParser(const XmlListener& listener) : engine_(std::make_unique<Engine>(listener)) {}

XmlParser::~XmlParser() = default;

void XmlParser::parse(std::string_view piece) { engine_->parse(piece); }

}  // namespace epic
