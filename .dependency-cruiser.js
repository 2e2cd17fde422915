/** The groups of harness/ and their folders, from the bottom up. Each may import only itself and those before it. */
const LAYERS = [
  ...['system', 'text', 'options', 'output', 'test-file'].map((name) => `base/${name}`),
  'processes',
  ...['drain', 'sentinel', 'input', 'terminal', 'streams', 'live'].map((name) => `capture/${name}`),
  ...['parser', 'headers', 'compilers'].map((name) => `c/${name}`),
  ...['forms', 'memory', 'codec', 'pointers'].map((name) => `values/${name}`),
  'library',
  ...['program', 'in-process', 'isolation', 'assemblies'].map((name) => `hosts/${name}`),
  'api',
];

const inHarness = (folders) => `^harness/(${folders.join('|')})/`;
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });
const RUNNERS = 'node_modules/(jest|expect/|@jest/(?!diff-sequences/)|vitest/|@vitest/)';

module.exports = {
  forbidden: [
    forbid('no-cycle', {}, { circular: true }),
    forbid('native-is-lowest', { path: '^native/' }, { path: '^(harness|matchers)/' }),
    forbid('native-has-one-door', { pathNot: '^native/' }, { path: '^native/(?!index\\.ts)' }),
    forbid('harness-has-one-door', { pathNot: '^harness/' }, { path: '^harness/(?!index\\.ts)' }),
    forbid('harness-is-below-matchers', { path: '^harness/' }, { path: '^(matchers/|index\\.ts)' }),
    forbid('only-harness-uses-native', { pathNot: '^(native|harness)/' }, { path: '^native/' }),
    forbid('only-native-uses-koffi', { pathNot: '^native/' }, { path: 'node_modules/koffi/' }),
    forbid('runners-stay-in-their-folders', { pathNot: '^matchers/(jest|vitest)/' }, { path: RUNNERS }),
    forbid('every-file-is-in-a-layer', { path: '^harness/(?!index\\.ts)', pathNot: inHarness(LAYERS) }, {}),
    ...LAYERS.map((layer, index) =>
      forbid(
        `${layer}-imports-only-lower-layers`,
        { path: inHarness([layer]) },
        { path: '^harness/', pathNot: inHarness(LAYERS.slice(0, index + 1)) },
      ),
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['require', 'import', 'node', 'types'],
    },
  },
};
