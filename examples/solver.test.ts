import { capture, loadLibrary } from 'jest-native-console';

// One source, built at -O0 and at -O3 -ffast-math.
const [exact, fast] = ['exact', 'fast'].map((build) =>
  loadLibrary(`./build/solver-${build}`, { isolated: true }).func('void solve(void)'),
);

test('the two builds do not print the same digits', () => {
  expect(fast).not.toPrint(capture(exact).stdout);
});

test('but one golden file serves both', () => {
  // The last residual is rounding noise around zero, which only an absolute bound can cover.
  const tolerance = { relative: 1e-9, absolute: 1e-20 };
  for (const solve of [exact, fast]) expect(solve).toMatchOutputFile('golden/solver.txt', { tolerance });
});
