// The suites, by what can make their results differ. The whole suite runs once, on Linux.

/** @param {string[]} names */
const tests = (...names) => names.map((name) => `tests/${name}.test.ts`);

/** These rest on machine code, calling conventions and the layout of memory. */
const BY_PROCESSOR = tests(
  'harness/capture/capture',
  'harness/capture/input',
  'harness/hosts/frames',
  'harness/hosts/isolation',
  'harness/library/fakes',
  'harness/values/member-texts',
  'harness/values/values',
  'oracle/binding',
  'native/buffers',
);
/** With those that start many processes. */
const CORE = [...BY_PROCESSOR, ...tests('harness/hosts/isolation-start', 'oracle/library-state')];
const ENDINGS = tests('oracle/endings', 'oracle/exits', 'oracle/stacks');

/** @satisfies {Record<string, string[]>} */
const SUITES = {
  byProcessor: BY_PROCESSOR,
  core: CORE,
  byGlibc: [
    ...CORE,
    ...ENDINGS,
    ...tests(
      'harness/capture/threads',
      'oracle/dependencies',
      'oracle/streams',
      'oracle/errno',
      'oracle/differential',
    ),
  ],
  // The matchers are plain JavaScript, so what runs on the oldest Node runs on the others.
  onOldestNode: [...CORE, 'tests/matchers'],
  byForks: [
    ...tests('harness/hosts/frames', 'harness/hosts/isolation', 'harness/hosts/isolation-start'),
    ...tests('oracle/surroundings', 'end-to-end/last-words'),
    ...ENDINGS,
  ],
  byDotnet: tests('harness/hosts/assemblies', 'harness/hosts/assembly-calls'),
  byUcrt: tests(
    'native/buffers',
    'native/descriptors',
    'native/dll-console',
    'native/msvc',
    'native/windows',
    'harness/capture/input',
  ),
  byConsole: tests('native/dll-console', 'native/windows'),
  // All but the comparing of text, the parser, and how the runners store snapshots and end tests.
  onWindows: [
    ...['capture', 'hosts', 'library', 'values'].map((group) => `tests/harness/${group}`),
    ...tests('harness/c/cache', 'harness/c/compile', 'harness/c/compilers', 'harness/c/headers'),
    ...tests('matchers/golden-files', 'matchers/pointers', 'matchers/redactions'),
    ...tests('end-to-end/last-words', 'end-to-end/run-modes'),
    'tests/first-release',
    'tests/native',
    'tests/oracle',
    'examples',
  ],
};

module.exports = { SUITES };
