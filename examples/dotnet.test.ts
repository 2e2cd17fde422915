import { existsSync } from 'node:fs';
import { loadAssembly, type ManagedType } from 'jest-native-console';

// With .NET installed, leave `runtime` out. This checkout fetches one.
const runtime = process.env.USE_INSTALLED_DOTNET
  ? undefined
  : `./build/published/dotnet-10-${process.platform}`;
const isBuilt = existsSync('./build/assemblies/Shop.dll');

// Jest keeps the snapshots of tests that are skipped, but not of tests that were never declared.
if (!isBuilt)
  test.skip('.NET (enable with: sudo apt-get install mono-mcs, install micromamba, and run npm test)', () =>
    undefined);
const testIfBuilt = isBuilt ? test : test.skip;

let Receipt: ManagedType;
beforeAll(() => {
  Receipt = loadAssembly('./build/assemblies/Shop.dll', { runtime }).type('Shop.Receipt');
});

testIfBuilt('prints the same receipt on every system', () => {
  const receipt = Receipt.create('Zoë');
  expect(() => {
    receipt.call('Add', '日本茶', 4);
    receipt.call('Add', 'Cake', 3);
    receipt.call('Close');
  }).toMatchOutputSnapshot();
});

testIfBuilt('reads a name', () => {
  expect(() => Receipt.call('Ask')).toPrint('Name: Welcome, Ada!\n', { stdin: 'Ada\n' });
});

testIfBuilt('refuses a negative price', () => {
  expect(() => Receipt.create('Ada').call('Add', 'Refund', -1)).toThrow(
    /ArgumentOutOfRangeException.*cannot be negative/,
  );
});
