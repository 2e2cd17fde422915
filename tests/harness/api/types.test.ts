import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import typescript from 'typescript';
import { published } from '../../../scripts/fixtures/published';
import { project } from '../../support/child';
import { describeWith, isLinux, root } from '../../support/fixtures';

const COMMAND = path.join(root, require('../../../package.json').bin['jest-native-console']);
const types = (child, ...args) => child.node([COMMAND, 'types', ...args]);
const fixtureText = (name) => readFileSync(path.join(root, 'fixtures', name), 'utf8');

const STOCK = `#include <stdio.h>
/** An item. */
typedef struct {
  const char *name; // What it is called
  /* How many */
  int qty;
  int length, new;
} Item;

// Prints one.
// It ends in */ export const injected: 1; /* and has @deprecated {@link x}.
void print_item(const Item *item);
int total(const Item *class, int in, int); /* Adds up */
int zlib_style(void);
/*
  Hangs below.
*/

int undocumented(void);
#ifdef WIDE
/* The wide one */
#define MOST 99
int only_wide(void);
#else
/* The narrow one */
#define MOST 9
#endif
#define HERE __FILE__
enum {
  RED, /**< Like a cherry */
  GREEN
};
_Complex double unusable(void);
int log_to(FILE *to, const char *format, ...);
`;

/** Each line that is marked must fail, and no other. */
const USES = `import { loadLibrary, type Pointer } from 'jest-native-console';
import type { treePointer } from './orchard.mjs';
import type { Names as Wide } from './wide.js';
const lib = loadLibrary('./any');
const is = <Type,>(value: Type) => value;

const stock = lib.include('./stock.h');
stock.print_item({ name: 'tea', qty: 3 });
stock.print_item([{}]);
stock.print_item(null);
stock.print_item(lib.as({}, 'Item *'));
stock.print_item(lib.new('Item'));
stock.print_item(lib.new<{ 0: Pointer }>('Item *')[0]);
stock.log_to(lib.stdout, '%d', 'int', stock.MOST + stock.RED);
stock.log_to(lib.openOutput(), 'text');
is<Promise<number>>(stock.total.async(new Uint8Array(24), 1n, true));
stock.print_itme(null); // fails
stock.print_item(); // fails
stock.print_item(null, 1); // fails
stock.print_item({ name: 'tea', qyt: 3 }); // fails
stock.print_item([{ qty: '3' }]); // fails
stock.print_item('tea'); // fails
stock.total(null, '1', 2); // fails
stock.MOST(); // fails
stock.MOST = 1; // fails
stock.unusable(); // fails
stock.only_wide(); // fails
lib.include('./stock.h', { flag: [] }); // fails
lib.include<Wide>('./stock.h', { flags: ['-DWIDE'] }).only_wide();
lib.include<{ twice(value: number): number }>('./stock.h').twice(2);
lib.include('./other.h').anything?.(1);

const c = lib.include('./header.h');
c.header_count += 1;
c.header_setting = { ...c.header_setting, level: 7 };
c.header_greeting = 'Hello';
c.header_sum(Int32Array.of(1), 1n);
c.header_print(c.header_change((given) => ({ level: given.level * 3 }), {}), 'wide');
c.header_walk({ visit: (name, value) => (name?.length ?? 0) + value, at: { x: 2 } });
is<[string, bigint, string, number]>([c.HEADER_VERSION, c.HEADER_ALL, c.header_title, c.header_flip({}).x]);
c.header_walk({ visit: () => 'text' }); // fails
c.header_origin = {}; // fails
c.header_setting.level = 1; // fails
c.header_double(1); // fails

const orchard = lib.include(['./orchard.h', './stock.h'], { pointers: true });
const tree = orchard.tree_new('pear');
tree.size.height = 4;
tree.name = 'plum';
tree.size = { width: 1 };
tree.next = null;
tree.rate = orchard.doubled;
tree.yields[0] += 1;
orchard.tree_print(tree.next);
orchard.extent_area(tree.size);
orchard.plot.width = orchard.rows[0];
orchard.send_pieces((data, length) => lib.text(data, length));
orchard.seasons()[0] = 'spring';
is<[bigint, number[], Pointer]>([BigInt(tree), [...tree.yields], lib.cast(tree, 'tree *')]);
lib.new<treePointer>('tree').size.height = 4;
orchard.extent_area(lib.new<treePointer>('tree')); // fails
tree.size.depth = 4; // fails
tree.age = 'old'; // fails
orchard.tree_print(tree.size); // fails
orchard.clear(tree, 1); // fails
is<string | null>(orchard.label_new()); // fails
is<string | null>(lib.include(['./orchard.h', './stock.h'], { pointers: false }).label_new());
`;

const INSTALLED = `import { loadLibrary } from 'jest-native-console';
const lib = loadLibrary('./any');
const sqlite = lib.include('sqlite3.h');
const database = [null];
sqlite.sqlite3_open(':memory:', database);
sqlite.sqlite3_exec(database[0], 'select 1', (_data, count) => count, null, null);
sqlite.sqlite3_bind_text(0n, 1, sqlite.sqlite3_version, -1, sqlite.SQLITE_TRANSIENT);
sqlite.sqlite3_close('database'); // fails
const z = lib.include('zlib.h');
z.deflateInit_(lib.alloc('z_stream', 1), z.Z_BEST_SPEED, z.ZLIB_VERSION, lib.sizeof('z_stream'));
lib.include('sys/stat.h').stat('package.json', [{}]);
const xml = lib.include('libxml/parser.h', { pointers: true });
lib.text(xml.xmlDocGetRootElement(xml.xmlParseDoc('<a/>')).children.name);
`;

/** What `tsc --init` writes. */
const OPTIONS = {
  module: 'nodenext',
  target: 'esnext',
  types: [],
  skipLibCheck: true,
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  isolatedModules: true,
  moduleDetection: 'force',
  noEmit: true,
};

function write(child, ...args) {
  expect(types(child, ...args)).toMatchObject({ status: 0, stderr: '' });
}

function expectMarkedLinesToFail(child, [file, ...args]) {
  child.write('tsconfig.json', JSON.stringify({ compilerOptions: OPTIONS }));
  const { stdout, error } = spawnSync(file, [...args, '-p', '.'], { cwd: child.folder, encoding: 'utf8' });
  if (error) throw error;
  const uses = child.read('uses.mts').split('\n');
  const failed = stdout.match(/^\S.*/gm) ?? [];
  const shown = failed.map((line) => {
    const code = uses[/^uses\.mts\((\d+)/.exec(line)?.[1] - 1];
    return code?.endsWith('// fails') ? code : line;
  });
  expect([...new Set(shown)]).toEqual(uses.filter((line) => line.endsWith('// fails')));
}

const COMPILERS = {
  5: () => [process.execPath, path.join(published('typescript-5'), 'bin', 'tsc')],
  6: () => [process.execPath, require.resolve('typescript/bin/tsc')],
  // This one is fast enough to check the declaration files themselves, the package's too.
  7: () => [path.join(published('typescript-7'), 'tsc'), '--skipLibCheck', 'false'],
};

describe('the written files', () => {
  const child = project({
    'stock.h': STOCK,
    'header.h': fixtureText('header.h'),
    'orchard.h': fixtureText('orchard.h'),
    'uses.mts': USES,
  });
  beforeAll(() => {
    write(child, './stock.h', '--out', 'stock.d.ts');
    write(child, './stock.h', '--out', 'wide.d.ts', '--', '-DWIDE');
    write(child, './header.h', '--out', 'types/header.d.ts');
    write(child, './orchard.h', './stock.h', '--out', 'orchard.d.mts');
  });

  test.each([5, 6, 7])('let right uses compile and no wrong one, on TypeScript %d', (version) => {
    expectMarkedLinesToFail(child, COMPILERS[version]());
  });

  test("have the header's comments, as text", () => {
    const file = typescript.createSourceFile(
      'a.d.ts',
      child.read('stock.d.ts'),
      typescript.ScriptTarget.Latest,
      true,
    );
    const comments = (name) =>
      Object.fromEntries(
        file.statements
          .find((each) => each.name?.text === name)
          .members.map((member) => [member.name.text, member.jsDoc?.[0].comment]),
      );
    expect(comments('Names')).toEqual({
      print_item:
        'Prints one.\nIt ends in *\\/ export const injected: 1; /* and has \\@deprecated {\\@link x}.',
      total: 'Adds up',
      zlib_style: 'Hangs below.',
      MOST: 'The narrow one',
      RED: 'Like a cherry',
    });
    expect(comments('ItemInput')).toEqual({ name: 'What it is called', qty: 'How many' });
  });

  test('are the same in another folder, and name no path', () => {
    const [one, other] = [child, project({ 'stock.h': STOCK })].map((each) => {
      write(each, './stock.h', '--out', 'same.d.ts', '--', `-I${each.resolve('include')}`, '-I', root);
      return each.read('same.d.ts');
    });
    expect(one).toBe(other);
    expect(one).toContain(
      `// Platform: ${process.platform} ${process.arch}\n// Flags: -Iinclude -I …/${path.basename(root)}\n`,
    );
    expect(one).not.toContain(root);
    expect(one).not.toMatch(/fopen|EOF/);
  });
});

if (isLinux) {
  describeWith('headers', 'installed headers', () => {
    test('get types that compile', () => {
      const child = project({ 'uses.mts': INSTALLED });
      for (const header of ['sqlite3.h', 'zlib.h', 'sys/stat.h', 'libxml/parser.h'])
        write(child, header, '--out', `${path.parse(header).name}.d.ts`, '--', '-I/usr/include/libxml2');
      expectMarkedLinesToFail(child, COMPILERS[7]());
      expect(child.read('zlib.d.ts')).toMatch(
        /deflate compresses as much(?:(?!\*\/)[^])*\*\/\n +readonly deflate:/,
      );
    });
  });
}

test('--check writes nothing, and a failure leaves the old file whole', () => {
  const child = project({ 'a.h': 'int one(void);\n' });
  const run = (...more) => types(child, './a.h', '--out', 'a.d.ts', ...more);
  const failure = (text) => ({ status: 1, stdout: '', stderr: expect.stringMatching(text) });
  expect(run('--check')).toMatchObject(failure(/does not exist[^]*without --check/));
  expect(existsSync(child.resolve('a.d.ts'))).toBe(false);
  expect(run()).toMatchObject({ status: 0, stdout: 'Wrote a.d.ts.\n' });
  const written = child.read('a.d.ts').replaceAll('\n', '\r\n');
  child.write('a.d.ts', written);
  const files = readdirSync(child.folder);
  expect(run('--check')).toMatchObject({ status: 0, stdout: 'a.d.ts is up to date.\n' });
  child.write('a.h', 'double other(void);\n');
  expect(run('--check')).toMatchObject(failure(/out of date[^]*one[^]*other/));
  expect(run('--compiler', 'absent-cc')).toMatchObject(failure(/'absent-cc'.* cannot be found/));
  expect(types(child, './b.h', '--out', 'a.d.ts')).toMatchObject(
    failure(/Cannot find the header '\.\/b\.h'/),
  );
  expect(types(child, 'b.h', '--out', 'a.d.ts')).toMatchObject(
    failure(/not on the include path[^]*-- -I include/),
  );
  expect([child.read('a.d.ts'), readdirSync(child.folder)]).toEqual([written, files]);
  child.write('a.d.ts', 'export {};');
  expect(run()).toMatchObject(failure(/not written by this command/));
  child.write('a.ts', '');
  expect(run()).toMatchObject(failure(/TypeScript would ignore a\.d\.ts/));
});

test.each([
  [['--help'], 0, /^Usage: jest-native-console types/],
  [[], 2, /Name a command/],
  [['types'], 2, /Name a header/],
  [['types', 'a.h', '--out', 'a.h'], 2, /--out stock\.d\.ts/],
  [['types', 'a.h', '-Iinclude'], 2, /Unknown option '-I'.*after `--`/],
  [['types', path.resolve('a.h'), '--out', 'a.d.ts'], 2, /relative path/],
])('the arguments %j end with %d', (args, status, text) => {
  const ended = project({}).node([COMMAND, ...args]);
  expect([ended.status, status === 0 ? ended.stdout : ended.stderr]).toEqual([
    status,
    expect.stringMatching(text),
  ]);
});

test("the package's other bundles have nothing of the command", () => {
  const holders = readdirSync(path.dirname(COMMAND)).filter(
    (name) =>
      /\.m?js$/.test(name) &&
      readFileSync(path.join(root, 'dist', name), 'utf8').includes('harness/api/command/'),
  );
  expect(holders).toEqual([path.basename(COMMAND)]);
});
