import { loadLibrary } from 'jest-native-console';

const lib = loadLibrary('./build/playlist');
const { create, add, print, titles } = lib.cpp('#include "examples/native/playlist/playlist.hpp"', {
  create: '[] { return Playlist(); }',
  add: '&Playlist::add',
  print: '&Playlist::print',
  titles: '&Playlist::titles',
});

test('numbers its songs', () => {
  const list = create();
  add(list, 'Prelude');
  add(list, 'Fugue');
  expect(() => print(list, lib.stdout)).toPrint('1. Prelude\n2. Fugue\n');
});

test('refuses a song with no title', () => {
  const list = create();
  expect(() => add(list, '')).toThrow('a song needs a title');
  expect(titles(list)).toEqual([]);
});
