import { afterAll, afterEach, beforeEach, expect, jest } from '@jest/globals';
import type * as Core from '../core';
import { requireOutsideSandbox } from '../outside-sandbox';
import { pointerEquality } from '../pointer-equality';
import { sequenceEquality } from '../sequence-equality';
import { lazyMatchers } from '../register';
import { snapshotSerializer } from '../snapshots/store';

export type { NativeConsoleMatchers } from '../types';
export type * from './types';

// Under `automock`, every function of the package would return undefined.
jest.unmock('./index.js');
expect.extend(lazyMatchers());
expect.addEqualityTesters([pointerEquality, sequenceEquality]);
expect.addSnapshotSerializer(snapshotSerializer);
(requireOutsideSandbox('./core') as typeof Core).beginJestFile(globalThis, {
  beforeEach,
  afterEach,
  afterAll,
});
