// Notes the calls that tests make through lib.cpp, and makes them again in a C++ program that has none of our code.
import { execFileSync } from 'node:child_process';
import { capture, loadLibrary } from 'jest-native-console';
import { withFiles } from './compilers';

const PRELUDE = String.raw`
#include <cstdio>
#include <cstdlib>
#include <cxxabi.h>
#include <functional>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>
template <class T> struct Held {
  T *object;
  operator T &() const { return *object; }
  operator T *() const { return object; }
  T &operator*() const { return *object; }
};
template <class T> Held<T> held(T &object) { return {&object}; }
template <class T> Held<T> held(T *object) { return {object}; }
std::istream &input(const char *text) { return *new std::istringstream(text); }
void say(const std::string &text) { std::cout << "= " << text << "\n"; }
void say(const char *text) { say(std::string(text ? text : "null")); }
void say(bool value) { say(value ? "true" : "false"); }
template <class T> void say(const T &value) {
  if constexpr (std::is_pointer_v<T>) say(value ? "object" : "null");
  else if constexpr (std::is_class_v<T>) say("object");
  else std::cout << "= " << +value << "\n";
}
template <class T> void say(const std::vector<T> &values) { for (const T &each : values) say(each); }
void thrown(const std::exception &error) {
  std::cout << abi::__cxa_demangle(typeid(error).name(), 0, 0, 0) << ": " << error.what() << "\n";
}`;

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const say = (value) =>
  value === undefined
    ? ''
    : [value]
        .flat()
        .map((each) => `= ${isObject(each) ? 'object' : each}\n`)
        .join('');

/** `readers` are the entries that take a string as a `std::istream`. Call `judge` after the other tests. */
export function judged(library, source, entries, readers = []) {
  const lib = loadLibrary(library);
  const plain = lib.cpp(source, entries);
  const calls = [];
  const noting =
    (name) =>
    (...args) => {
      const call = { name, args, threw: true };
      calls.push(call);
      return Object.assign(call, { result: plain[name](...args), threw: false }).result;
    };
  const origin = (value) => calls.findIndex(({ result }) => result === value);

  function statement({ name, args, threw, result }, index) {
    const spell = (value) => {
      if (value === lib.stdout) return 'std::cout';
      if (isObject(value)) return `held(v${origin(value)})`;
      return readers.includes(name) ? `input(${JSON.stringify(value)})` : JSON.stringify(value);
    };
    const call = `std::invoke(${[`f_${name}`, ...args.map(spell)].join(', ')})`;
    if (threw) return `try { ${call}; } catch (const std::exception &error) { thrown(error); }`;
    return result === undefined ? `${call};` : `auto &&v${index} = ${call}; say(v${index});`;
  }

  function replay(options) {
    const again = loadLibrary(library, options);
    const functions = again.cpp(source, entries);
    const results = [];
    const translate = (value) =>
      value === lib.stdout ? again.stdout : isObject(value) ? results[origin(value)] : value;
    const lines = calls.map(({ name, args }, index) => {
      try {
        const { stdout, value } = capture(() => functions[name](...args.map(translate)));
        return stdout + say((results[index] = value));
      } catch ({ output, type, what }) {
        return `${output.stdout}${type}: ${what}\n`;
      }
    });
    return lines.join('');
  }

  function judge() {
    const named = Object.entries(entries).map(([name, entry]) => `auto f_${name} = ${entry};`);
    const at = withFiles({
      'judge.cpp': [PRELUDE, source, ...named, 'int main() {', ...calls.map(statement), '}'].join('\n'),
    });
    execFileSync('c++', ['-std=c++17', at('judge.cpp'), `-l:${library}`, '-o', at('judge')]);
    const expected = execFileSync(at('judge'), { encoding: 'utf8' });
    expect(calls.length).toBeGreaterThan(0);
    expect(replay({})).toBe(expected);
    expect(replay({ isolated: true })).toBe(expected);
  }

  return { lib, judge, ...Object.fromEntries(Object.keys(entries).map((name) => [name, noting(name)])) };
}
