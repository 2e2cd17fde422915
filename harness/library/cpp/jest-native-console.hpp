// The C++17 side of `lib.cpp`. It is included after the user's source, and is followed by a table of entries.
//
// For each entry, templates work out the types of the parameters and of the result, and describe them as JSON. A call
// arrives as a request: the bytes of its arguments, one after another. The reply is a Status and what belongs to that.
// wire.ts is the other end of both.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <functional>
#include <iostream>
#include <list>
#include <memory>
#include <set>
#include <sstream>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <typeinfo>
#include <utility>
#include <vector>
#ifndef _MSC_VER
#include <cxxabi.h>
#endif

#ifdef _WIN32
#define JEST_NATIVE_CONSOLE_EXPORT extern "C" __declspec(dllexport)
#else
#define JEST_NATIVE_CONSOLE_EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace jest_native_console {
// Several builds share a process. GCC would merge their variables, and could then never unload them.
namespace {

/** Since GCC 13 <iostream> leaves this to the runtime, and a library may have loaded an older one that does not do it. */
const std::ios_base::Init standard_streams;

using Word = std::uint64_t;

enum class Status : Word { returned, threw, refused };
enum class Fault : Word { none, other_class, not_owned, not_sole_owner };
enum class Stream : Word { object, input, output, errors, text };

/** The length that stands for a null `const char *`. */
[[maybe_unused]] constexpr Word no_text = ~Word{0};

template <class T> constexpr bool never = false;
template <class T> using Bare = std::remove_cv_t<std::remove_reference_t<T>>;

// Requests and replies

struct Request {
  const char *next;
  /** The argument that is being read, and the first one that was refused. */
  Word position = 0, faulty = 0;
  Fault fault = Fault::none;

  template <class T> T take() {
    T value;
    std::memcpy(&value, next, sizeof value);
    next += sizeof value;
    return value;
  }

  std::string take_text(Word length) {
    next += length;
    return std::string(next - length, next);
  }

  void refuse(Fault reason) {
    if (fault != Fault::none) return;
    fault = reason;
    faulty = position;
  }
};

struct Reply {
  std::string bytes;

  template <class T> void put(T value) { bytes.append(reinterpret_cast<const char *>(&value), sizeof value); }

  void put_text(std::string_view text) {
    put<Word>(text.size());
    bytes.append(text);
  }
};

inline std::string name_of(const std::type_info &type) {
#ifndef _MSC_VER
  if (char *readable = abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr)) {
    std::string name = readable;
    std::free(readable);
    return name;
  }
#endif
  return type.name();
}

// Values that are copied. Each kind has one Copy.

template <class T, class = void> struct Copy {
  static constexpr bool exists = false;
};

template <class T> struct Copy<T, std::enable_if_t<std::is_arithmetic_v<T>>> {
  static_assert(sizeof(T) <= 8, "lib.cpp: JavaScript has no number of this size. Convert it in a lambda.");
  static constexpr bool exists = true;
  static std::string describe() {
    const char *family = std::is_same_v<T, bool>       ? "bool"
                         : std::is_floating_point_v<T> ? "float"
                         : std::is_signed_v<T>         ? "signed"
                                                       : "unsigned";
    return R"({"kind":"number","name":")" + name_of(typeid(T)) + R"(","family":")" + family + R"(","size":)" +
           static_cast<char>('0' + sizeof(T)) + "}";
  }
  static T read(Request &request) { return request.take<T>(); }
  static void write(Reply &reply, T value) { reply.put(value); }
};

template <class T> struct Copy<T, std::enable_if_t<std::is_enum_v<T>>> : Copy<std::underlying_type_t<T>> {
  static T read(Request &request) { return request.take<T>(); }
  static void write(Reply &reply, T value) { reply.put(value); }
};

template <class T> struct Address {
  static constexpr bool exists = true;
  static std::string describe() { return R"({"kind":"address"})"; }
  static T read(Request &request) { return request.take<T>(); }
  static void write(Reply &reply, T value) { reply.put(value); }
};
template <> struct Copy<void *> : Address<void *> {};
template <> struct Copy<const void *> : Address<const void *> {};
template <> struct Copy<std::FILE *> : Address<std::FILE *> {};

/** A program would pass a literal, so the library may keep the pointer. Each text is stored once, for good. */
[[maybe_unused]] inline const std::string &lasting(std::string text) {
  static auto *const texts = new std::set<std::string>;
  return *texts->insert(std::move(text)).first;
}

template <class T> struct Text {
  static constexpr bool exists = true;
  static std::string describe() { return R"({"kind":"text"})"; }
  static T read(Request &request) {
    std::string text = request.take_text(request.take<Word>());
    if constexpr (std::is_same_v<T, std::string>) return text;
    else return lasting(std::move(text));
  }
  static void write(Reply &reply, std::string_view value) { reply.put_text(value); }
};
template <> struct Copy<std::string> : Text<std::string> {};
template <> struct Copy<std::string_view> : Text<std::string_view> {};

template <class T> struct Copy<T, std::enable_if_t<std::is_same_v<T, const char *>>> {
  static constexpr bool exists = true;
  static std::string describe() { return R"({"kind":"text","isNullable":true})"; }
  static T read(Request &request) {
    const Word length = request.take<Word>();
    return length == no_text ? nullptr : lasting(request.take_text(length)).c_str();
  }
  static void write(Reply &reply, T value) { value ? reply.put_text(value) : reply.put(no_text); }
};

template <class T> struct Copy<std::vector<T>, std::enable_if_t<Copy<T>::exists>> {
  static constexpr bool exists = true;
  static std::string describe() { return R"({"kind":"list","of":)" + Copy<T>::describe() + "}"; }
  static std::vector<T> read(Request &request) {
    std::vector<T> values;
    for (Word left = request.take<Word>(); left > 0; left--) values.push_back(Copy<T>::read(request));
    return values;
  }
  static void write(Reply &reply, const std::vector<T> &values) {
    reply.put<Word>(values.size());
    for (const T &value : values) Copy<T>::write(reply, value);
  }
};

// Objects, which stay in C++

template <class T>
constexpr bool is_object = (std::is_class_v<T> || std::is_union_v<T>) && !Copy<std::remove_cv_t<T>>::exists;

template <class T, class = void> constexpr bool is_complete = false;
template <class T> constexpr bool is_complete<T, std::void_t<decltype(sizeof(T))>> = true;

/** A pointer to a class that is only declared cannot be thrown, so one to this is. */
template <class T> struct Declared {};
template <class T>
using StandIn = std::conditional_t<std::is_const_v<T>, const Declared<std::remove_const_t<T>>, Declared<T>>;
template <class T> using Thrown = std::conditional_t<is_complete<T>, T, StandIn<T>>;

/** A `catch` is the one way to convert to a base when the two classes are never named in one place. */
template <class T> void throw_as(void *address) { throw static_cast<Thrown<T> *>(address); }

/** Keeps an object that C++ has given away. */
struct Holder {
  std::shared_ptr<const void> owner;
  /** Only if the object came from a plain `new`. Setting it prevents the `delete`. */
  bool *is_released;
};

template <class T> struct Deleter {
  bool is_released;
  void operator()(T *object) const {
    if (!is_released) std::default_delete<T>()(object);
  }
};

struct Object {
  void *address;
  void (*thrower)(void *);
  /** Null for what is only borrowed. */
  Holder *holder;

  template <class T> T *as(Request &request) const {
    if (!address || thrower == &throw_as<T> || thrower == &throw_as<std::remove_const_t<T>>)
      return static_cast<T *>(address);
    try {
      thrower(address);
    } catch (Thrown<T> *converted) {
      return reinterpret_cast<T *>(converted);
    } catch (...) {
      request.refuse(Fault::other_class);
    }
    return nullptr;
  }
};

template <class T> void put_object(Reply &reply, T *object, Holder *holder = nullptr) {
  reply.put(Object{const_cast<std::remove_const_t<T> *>(object), &throw_as<T>, holder});
}

template <class T> void put_shared(Reply &reply, std::shared_ptr<T> owner, bool *is_released = nullptr) {
  T *const object = owner.get();
  put_object(reply, object, object ? new Holder{std::move(owner), is_released} : nullptr);
}

template <class T> void put_new(Reply &reply, T *object) {
  std::shared_ptr<T> owner(object, Deleter<T>{false});
  put_shared(reply, owner, &std::get_deleter<Deleter<T>>(owner)->is_released);
}

/** The name is that of a pointer, because the class may be only declared. */
template <class T> std::string describe_object(const char *kind, const char *passing) {
  return std::string(R"({"kind":")") + kind + R"(","passing":")" + passing + R"(","pointer":")" +
         name_of(typeid(std::remove_const_t<T> *)) + R"(","isConst":)" + (std::is_const_v<T> ? "true}" : "false}");
}

template <class T> constexpr bool is_unique = false;
template <class T, class D> constexpr bool is_unique<std::unique_ptr<T, D>> = true;
template <class T> constexpr bool is_shared = false;
template <class T> constexpr bool is_shared<std::shared_ptr<T>> = true;

// Parameters. An Argument is read and checked as it is made, and gives nothing away before `get`.

template <class P> constexpr bool is_writable = std::is_lvalue_reference_v<P> && !std::is_const_v<std::remove_reference_t<P>>;

template <class P> struct CopyArgument {
  static_assert(!is_writable<P>, "lib.cpp: C++ could write through a parameter to what is only a copy. "
                                 "Write a lambda that has a variable for it, and returns that.");
  Bare<P> value;
  explicit CopyArgument(Request &request) : value(Copy<Bare<P>>::read(request)) {}
  static std::string describe() { return Copy<Bare<P>>::describe(); }
  P get() { return static_cast<P &&>(value); }
};

/** A lexer may keep the reference, or a view of it. */
template <> struct CopyArgument<const std::string &> {
  const std::string *text;
  explicit CopyArgument(Request &request) : text(&lasting(Copy<std::string>::read(request))) {}
  static std::string describe() { return Copy<std::string>::describe(); }
  const std::string &get() { return *text; }
};

template <class P> struct ObjectArgument {
  static_assert(std::is_reference_v<P> || std::is_copy_constructible_v<std::conditional_t<std::is_reference_v<P>, int, P>>,
                "lib.cpp: A parameter is of a class that cannot be copied. Write a lambda that takes a reference, and moves it.");
  using T = std::conditional_t<std::is_reference_v<P>, std::remove_reference_t<P>, const P>;
  T *object;
  explicit ObjectArgument(Request &request) : object(request.take<Object>().as<T>(request)) {}
  static std::string describe() { return describe_object<T>("object", "reference"); }
  P get() { return static_cast<P>(*object); }
};

template <class T> struct PointerArgument {
  T *object;
  explicit PointerArgument(Request &request) : object(request.take<Object>().as<T>(request)) {}
  static std::string describe() { return describe_object<T>("object", "pointer"); }
  T *const &get() { return object; }
};

template <class P> struct SharedArgument {
  static_assert(!is_writable<P>, "lib.cpp: C++ could replace a shared_ptr that is only a copy. Write a lambda that returns it.");
  using T = typename Bare<P>::element_type;
  std::shared_ptr<T> owner;
  explicit SharedArgument(Request &request) {
    const Object given = request.take<Object>();
    T *const object = given.as<T>(request);
    if (given.holder) owner = std::shared_ptr<T>(given.holder->owner, object);
    else if (object) request.refuse(Fault::not_owned);
  }
  static std::string describe() { return describe_object<T>("object", "pointer"); }
  P get() { return static_cast<P &&>(owner); }
};

template <class P> struct UniqueArgument {
  using T = typename Bare<P>::element_type;
  static_assert(std::is_same_v<P, std::unique_ptr<T>>,
                "lib.cpp: Only a plain unique_ptr that is taken by value can be passed. Write a lambda that takes one.");
  Object given;
  T *object;
  explicit UniqueArgument(Request &request) : given(request.take<Object>()), object(given.as<T>(request)) {
    if (!object) return;
    if (!given.holder) request.refuse(Fault::not_owned);
    else if (!given.holder->is_released || given.holder->owner.use_count() > 1) request.refuse(Fault::not_sole_owner);
  }
  static std::string describe() { return describe_object<T>("object", "ownership"); }
  std::unique_ptr<T> get() {
    if (object) *given.holder->is_released = true;
    return std::unique_ptr<T>(object);
  }
};

/** A parser may go on reading after the call that gave it its stream. */
[[maybe_unused]] inline std::istream &lasting_stream(const std::string &text) {
  static auto *const streams = new std::list<std::istringstream>;
  return streams->emplace_back(text);
}

template <class P, class T> constexpr bool leads_to = std::is_same_v<P, T &> || std::is_same_v<P, T *>;

template <class P> struct StreamArgument {
  using T = std::remove_pointer_t<Bare<P>>;
  static constexpr bool is_input = std::is_same_v<T, std::istream>;
  T *stream;
  explicit StreamArgument(Request &request) {
    const Stream which = request.take<Stream>();
    if (which == Stream::object) stream = request.take<Object>().as<T>(request);
    else if constexpr (!is_input) stream = which == Stream::output ? &std::cout : &std::cerr;
    else stream = which == Stream::input ? &std::cin : &lasting_stream(request.take_text(request.take<Word>()));
  }
  static std::string describe() { return describe_object<T>(is_input ? "istream" : "ostream", std::is_pointer_v<P> ? "pointer" : "reference"); }
  P get() {
    if constexpr (std::is_pointer_v<P>) return stream;
    else return *stream;
  }
};

template <class P> auto read_argument(Request &request) {
  using T = Bare<P>;
  request.position++;
  if constexpr (Copy<T>::exists) return CopyArgument<P>(request);
  else if constexpr (leads_to<P, std::ostream> || leads_to<P, std::istream>) return StreamArgument<P>(request);
  else if constexpr (is_shared<T>) return SharedArgument<P>(request);
  else if constexpr (is_unique<T>) return UniqueArgument<P>(request);
  else if constexpr (is_object<T>) return ObjectArgument<P>(request);
  else if constexpr (std::is_pointer_v<T> && is_object<std::remove_pointer_t<T>> && !is_writable<P>)
    return PointerArgument<std::remove_pointer_t<T>>(request);
  else
    static_assert(never<P>, "lib.cpp: A parameter is a pointer to something other than a class, or is as hard to pass. "
                            "Write a lambda that takes a value or a std::vector, and returns what was written.");
}
template <class P> using Argument = decltype(read_argument<P>(std::declval<Request &>()));

// Results

template <class R> std::string describe_result() {
  using T = Bare<R>;
  if constexpr (std::is_void_v<T>) return R"({"kind":"void"})";
  else if constexpr (Copy<T>::exists) return Copy<T>::describe();
  else if constexpr (std::is_same_v<T, char *>) return Copy<const char *>::describe();
  else if constexpr (is_shared<T> || is_unique<T>) return describe_object<typename T::element_type>("object", "pointer");
  else if constexpr (is_object<T>) return describe_object<std::conditional_t<std::is_reference_v<R>, std::remove_reference_t<R>, T>>("object", "reference");
  else if constexpr (std::is_pointer_v<T> && is_object<std::remove_pointer_t<T>>)
    return describe_object<std::remove_pointer_t<T>>("object", "pointer");
  else static_assert(never<R>, "lib.cpp: The result has no value in JavaScript. Write a lambda that returns a value or a std::vector.");
}

/** It makes the call itself, so that a result that cannot be moved is built where it stays. */
template <class R, class Call> void put_result(Reply &reply, Call call) {
  using T = Bare<R>;
  if constexpr (std::is_void_v<T>) call();
  else if constexpr (Copy<T>::exists) Copy<T>::write(reply, call());
  else if constexpr (std::is_same_v<T, char *>) Copy<const char *>::write(reply, call());
  else if constexpr (is_shared<T>) put_shared(reply, call());
  else if constexpr (is_unique<T>) {
    using Element = typename T::element_type;
    if constexpr (std::is_reference_v<R>) put_object(reply, call().get());
    else if constexpr (std::is_same_v<T, std::unique_ptr<Element>>) put_new(reply, call().release());
    else put_shared(reply, std::shared_ptr<Element>(call()));
  } else if constexpr (std::is_pointer_v<T>) put_object(reply, call());
  else if constexpr (std::is_reference_v<R>) {
    R object = call();
    put_object(reply, std::addressof(object));
  } else put_new(reply, new T(call()));
}

// Entries

struct Entry {
  std::string (*describe)();
  std::function<void(Request &, Reply &)> call;
};

/** Begins the reply, once all arguments have been read. */
[[maybe_unused]] inline bool is_accepted(const Request &request, Reply &reply) {
  if (request.fault == Fault::none) {
    reply.put(Status::returned);
    return true;
  }
  reply.put(Status::refused);
  reply.put(request.faulty - 1);
  reply.put(request.fault);
  return false;
}

template <class R, class... P> struct Signature {
  static std::string describe() {
    std::string types = "[" + describe_result<R>();
    ((types += "," + Argument<P>::describe()), ...);
    return types + "]";
  }

  template <class F> static void call(F &function, Request &request, Reply &reply) {
    // Braces make the arguments be read from left to right.
    std::tuple<Argument<P>...> arguments{read_argument<P>(request)...};
    if (is_accepted(request, reply)) pass(function, arguments, reply, std::index_sequence_for<P...>());
  }

  // Not std::invoke, which would move each object that is passed by value once more than a program does.
  template <class F, class Arguments, std::size_t... I>
  static void pass(F &function, [[maybe_unused]] Arguments &arguments, Reply &reply, std::index_sequence<I...>) {
    put_result<R>(reply, [&]() -> R { return function(std::get<I>(arguments).get()...); });
  }
};

/** A method takes its object first. */
template <class R, class Self, class... P> struct MethodSignature : Signature<R, Self, P...> {
  template <class M> static void call(M method, Request &request, Reply &reply) {
    std::tuple<Argument<Self>, Argument<P>...> arguments{read_argument<Self>(request), read_argument<P>(request)...};
    if (is_accepted(request, reply)) pass(method, arguments, reply, std::index_sequence_for<P...>());
  }

  template <class M, class Arguments, std::size_t... I>
  static void pass(M method, Arguments &arguments, Reply &reply, std::index_sequence<I...>) {
    put_result<R>(reply, [&]() -> R { return (std::get<0>(arguments).get().*method)(std::get<I + 1>(arguments).get()...); });
  }
};

// These are only declared, for their types. They match what is `noexcept` too.
template <class R, class... P> Signature<R, P...> signature_of(std::function<R(P...)>);
template <class R, class C, class... P> MethodSignature<R, C &, P...> signature_of_method(R (C::*)(P...));
template <class R, class C, class... P> MethodSignature<R, C &, P...> signature_of_method(R (C::*)(P...) &);
template <class R, class C, class... P> MethodSignature<R, C &&, P...> signature_of_method(R (C::*)(P...) &&);
template <class R, class C, class... P> MethodSignature<R, const C &, P...> signature_of_method(R (C::*)(P...) const);
template <class R, class C, class... P> MethodSignature<R, const C &, P...> signature_of_method(R (C::*)(P...) const &);

template <class F, class = void> struct SignatureOf {
  static_assert(never<F>, "lib.cpp: It is not a function, a method or a lambda whose parameters are all known. "
                          "Write a lambda that names the type of each parameter.");
};
template <class F> struct SignatureOf<F, std::void_t<decltype(std::function{std::declval<F>()})>> {
  using Type = decltype(signature_of(std::function{std::declval<F>()}));
};
template <class F, class C> struct SignatureOf<F C::*, std::void_t<decltype(signature_of_method(std::declval<F C::*>()))>> {
  using Type = decltype(signature_of_method(std::declval<F C::*>()));
};

template <class F> Entry entry(F function) {
  using S = typename SignatureOf<F>::Type;
  return {&S::describe, [function](Request &request, Reply &reply) mutable { S::call(function, request, reply); }};
}

/** The table that follows this header. */
std::vector<Entry> make_entries();

inline void put_exception(Reply &reply, const std::string &type, std::string_view text) {
  reply.bytes.clear();
  reply.put(Status::threw);
  reply.put_text(type);
  reply.put_text(text);
}

/** The numbers of the requests that are for no entry. */
enum Service { describe_entries = -1, destroy_objects = -2 };

inline void serve(int number, Request &request, Reply &reply) {
  static const auto *const entries = new std::vector<Entry>(make_entries());
  if (number >= 0) return (*entries)[static_cast<std::size_t>(number)].call(request, reply);
  reply.put(Status::returned);
  if (number == describe_entries)
    for (const Entry &each : *entries) reply.put_text(each.describe());
  if (number == destroy_objects)
    for (Word left = request.take<Word>(); left > 0; left--) delete request.take<Holder *>();
}

inline Reply answer(int number, Request request) {
  Reply reply;
  try {
    serve(number, request, reply);
  } catch (const std::exception &error) {
    put_exception(reply, name_of(typeid(error)), error.what());
  } catch (const std::string &text) {
    put_exception(reply, "std::string", text);
  } catch (const char *text) {
    put_exception(reply, "const char *", text ? text : "");
  } catch (...) {
#ifdef _MSC_VER
    put_exception(reply, "unknown", "");
#else
    const std::type_info *type = abi::__cxa_current_exception_type();
    put_exception(reply, type ? name_of(*type) : "unknown", "");
#endif
  }
  return reply;
}

/** The replies that did not fit. Calls may nest, so it is a stack. */
inline std::vector<std::string> &waiting() {
  static auto *const replies = new std::vector<std::string>;
  return *replies;
}

} // namespace
} // namespace jest_native_console

/** Returns the size of the reply. If that is more than `room`, the function below fetches it. */
JEST_NATIVE_CONSOLE_EXPORT std::size_t jest_native_console_call(int number, const char *request, char *to, std::size_t room) {
  std::string reply = jest_native_console::answer(number, {request}).bytes;
  const std::size_t size = reply.size();
  if (size <= room) std::memcpy(to, reply.data(), size);
  else jest_native_console::waiting().push_back(std::move(reply));
  return size;
}

JEST_NATIVE_CONSOLE_EXPORT void jest_native_console_fetch(char *to) {
  auto &replies = jest_native_console::waiting();
  std::memcpy(to, replies.back().data(), replies.back().size());
  replies.pop_back();
}
