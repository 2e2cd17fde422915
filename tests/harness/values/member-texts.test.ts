import path from 'node:path';
import { compile, loadLibrary } from 'jest-native-console';
import '../../support/compilers';
import { describeWith, hasGlibc, isLinux, MODES, root } from '../../support/fixtures';

const source = (name) => path.join(root, 'fixtures', name);
const open = (options, flags = []) => {
  const lib = loadLibrary(compile('', { flags: [source('texts.c'), ...flags] }), options);
  return { lib, c: lib.include(source('texts.h')) };
};

describe.each(MODES)('%s', (_mode, options) => {
  const { lib, c } = open(options);

  test('a struct keeps the memory that it owns, and shows what is written there', async () => {
    const text = [{}];
    c.buffer_start(text);
    c.buffer_add(text, 'one');
    expect(text).toEqual([{ data: 'one', length: 3, room: 8 }]);
    await c.buffer_add.async(text, ' and é more');
    expect(text[0].data).toBe('one and é more');
    expect(c.buffer_drop(text[0])).toBe(15);
  });

  test('so does one that is returned, also by a function pointer', async () => {
    const pointed = lib.func(lib.symbol('buffer_of'), 'buffer (*)(const char *)');
    for (const made of [c.buffer_of('a'), await c.buffer_of.async('a'), pointed('a')]) {
      c.buffer_add([made], 'b'.repeat(20));
      expect(made).toEqual({ data: `a${'b'.repeat(20)}`, length: 21, room: 42 });
      c.buffer_drop(made);
    }
  });

  test('two pointers into one text stay so, in structs that are passed in registers', () => {
    const first = c.cursor_at('abcdef', 1.5);
    const later = c.cursor_after(first, 4);
    expect([later, c.cursor_distance(first, later)]).toEqual([{ at: 'ef', weight: 3 }, 4]);
  });

  test('the same holds at any depth, and beside bit-fields', () => {
    const document = [{}];
    c.document_open(document, 'abc');
    for (const text of ['x', 'y', 'a longer one']) c.document_add(document, text);
    expect(document[0].parts.map(({ data }) => data)).toEqual(['', 'xya longer one']);
    expect(c.document_size(document[0])).toBe(3);
    document[0].parts.forEach((part) => c.buffer_drop(part));
  });

  test('a cursor goes on in its memory', () => {
    const memory = lib.alloc('char', 8);
    const at = [memory];
    for (const letter of 'abc') c.put_letter(at, letter.charCodeAt(0));
    expect(lib.decode(memory, 'char', -1)).toBe('abc');
  });

  test('a pointer into a Buffer, which lasts only for its call, is kept as text', () => {
    const buffer = Buffer.from('abc\0');
    const [at, returned] = [[buffer], c.cursor_at(buffer, 0)];
    c.skip_one(at);
    buffer.fill('x', 0, 3);
    c.skip_one(at);
    expect([at, c.cursor_after(returned, 1).at]).toEqual([['c'], 'bc']);
  });

  test('so is one into a string that the library fills in', async () => {
    const at = lib.func('cursor cursor_at(_Inout_ char *, float)');
    const texts = Array.from({ length: 40 }, (_, index) => `text ${index}`);
    const cursors = await Promise.all(texts.map((text) => at.async([text], 0)));
    expect(cursors.map((cursor) => c.cursor_after(cursor, 0).at)).toEqual(texts);
  });

  test('a text that is no longer where it was read is passed as it is', () => {
    const memory = lib.alloc('char', 8);
    lib.encode(memory, 'char[8]', 'first');
    const made = c.cursor_at(memory, 0);
    lib.encode(memory, 'char[8]', 'other');
    expect(c.cursor_after(made, 1).at).toBe('irst');
  });

  test("what the library writes into a string of the test's stays there, also once it has moved it", () => {
    const texts = ['ab', 'cd'];
    c.swap_texts(texts);
    c.spoil_first(texts);
    expect(texts).toEqual(['cd', 'ab']);
  });

  test('a text that the test has changed is passed as it is', () => {
    const made = c.cursor_at('abc', 0);
    made.at = 'xyz';
    expect(c.cursor_after(made, 1).at).toBe('yz');
  });

  test('decode and encode keep the pointers and bytes of an object', () => {
    const [text, packet] = [lib.alloc('buffer', 2), lib.alloc('packet', 1)];
    c.buffer_start(text);
    c.packet_fill(packet, 7);
    const address = lib.decode(text, 'void *');
    lib.encode(text, 'buffer', Object.assign(lib.decode(text, 'buffer'), { room: 4 }));
    lib.encode(text, 'buffer', lib.decode(text, 'buffer', 2), 2);
    lib.encode(text, 'char *', lib.decode(text, 'char *', 1), 1);
    lib.encode(packet, 'packet', lib.decode(packet, 'packet'));
    expect([lib.decode(text, 'void *'), lib.decode(text, 'buffer').room]).toEqual([address, 4]);
    expect(() => c.packet_print(packet)).toPrint('ff6100070009');
  });

  test('an array of char keeps the bytes that its text does not show', () => {
    const filled = [{}];
    c.packet_fill(filled, 1);
    c.packet_fill(filled, 2);
    expect(filled[0].bytes).toBe('\ufffda');
    expect(() => c.packet_print(filled[0])).toPrint('ff6100020009');
    expect(() => c.packet_print(c.packet_of(3))).toPrint('ff6100030009');
  });

  test('a pointer that leads to no memory is an address', () => {
    const at = [0x10n];
    c.skip_one(at);
    expect([at, c.cursor_at(2n ** 64n - 1n, 0).at]).toEqual([[0x11n], 2n ** 64n - 1n]);
  });

  test('a slip for a member is refused, and so is a Buffer for a struct', () => {
    const slip = /no member 'wieght'\. The nearest name is 'weight'/;
    expect(() => c.cursor_after({ at: 'a', wieght: 1 }, 0)).toThrow(slip);
    expect(() => lib.encode(lib.alloc('cursor', 1), 'cursor', { wieght: 1 })).toThrow(slip);
    expect(() => c.document_size({ isOpen: 1 })).toThrow(/no member 'isOpen'.*'is_open'/);
    expect(() => c.cursor_after(Buffer.alloc(16), 0)).toThrow('an object with the members of cursor');
    expect(c.cursor_after({ at: 'a', label: 'mine' }, 0)).toEqual({ at: 'a', weight: 0 });
  });

  if (!hasGlibc) return;

  test('memory that may not be read is an address', () => {
    const libc = lib.include('sys/mman.h');
    const page = libc.mmap(null, 4096, libc.PROT_NONE, libc.MAP_PRIVATE | libc.MAP_ANONYMOUS, -1, 0);
    expect(c.cursor_at(page, 0).at).toBe(page);
  });

  test("glibc's regex_t works as an object", () => {
    const libc = loadLibrary('libc.so.6', options).include('regex.h');
    const pattern = [{}];
    libc.regcomp(pattern, 'b+', libc.REG_EXTENDED);
    expect(['abbb', 'c'].map((text) => libc.regexec(pattern, text, 0, null, 0))).toEqual([
      0,
      libc.REG_NOMATCH,
    ]);
    libc.regfree(pattern);
  });

  test('a transparent union stands for its first member', () => {
    const libc = loadLibrary('libc.so.6', options).include('sys/socket.h', { flags: ['-D_GNU_SOURCE'] });
    const [sockets, name] = [[0, 0], Buffer.alloc(16)];
    libc.socketpair(libc.AF_UNIX, libc.SOCK_DGRAM | libc.SOCK_CLOEXEC, 0, sockets);
    expect([libc.getsockname(sockets[0], name, [16]), name.readUInt16LE()]).toEqual([0, libc.AF_UNIX]);
    sockets.forEach((socket) => lib.func('int close(int)')(socket));
  });
});

test("another process gets the text, and not an address of the helper's", () => {
  const [first, second] = [open({ isolated: true }).c, open({}).c];
  const made = first.cursor_at('abc', 0);
  expect([second, open({ isolated: true }).c].map((c) => c.cursor_after(made, 1).at)).toEqual(['bc', 'bc']);
});

if (isLinux)
  describeWith('sanitized', 'under AddressSanitizer', () => {
    test('a pointer that the library has freed is no fault of its', () => {
      const { c } = open({ isolated: true }, ['-fsanitize=address']);
      expect(() => c.buffer_free([c.buffer_of('text')])).toPrintNothing();
    });
  });
