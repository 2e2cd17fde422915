import { configure, loadLibrary, pattern, redactions } from 'jest-native-console';

const lib = loadLibrary('./build/inventory');
lib.opaque('Inventory');
const create = lib.func('Inventory *inventory_new()');
const free = lib.func('void inventory_free(Inventory *inventory)');
const add = lib.func('void inventory_add(Inventory *inventory, const char *item, int count)');
const print = lib.func('void inventory_report(const Inventory *inventory)');

configure({ redact: [redactions.durations] });

const inventory = create();
add(inventory, 'bolts', 40);
add(inventory, 'nuts', 2);
afterAll(() => free(inventory));

const report = () => print(inventory);

test('adds quietly', () => {
  expect(() => add(inventory, 'bolts', 0)).toPrintNothing();
});

test('lists each item', () => {
  expect(report).toPrintLines([/bolts: 40/, /nuts: 2/], { order: 'subsequence' });
});

test('has a title and a last line', () => {
  expect(report).toPrint(pattern('Inventory\n...\nDone in [..]\n'));
});

test('matches its snapshot', () => {
  expect(report).toMatchOutputSnapshot();
});

test('warns right after the item that is low', () => {
  expect(report).toMatchInlineOutputSnapshot(
    { merge: true },
    `
   stdout:
   | Inventory
   |   bolts: 40
   |   nuts: 2
   | warning: low on nuts
   | Done in <duration>
  `,
  );
});

test('matches its golden file', () => {
  expect(report).toMatchOutputFile('golden/report.txt');
});
