import { capture, runProgram, startCapture } from 'jest-native-console';
import {
  isWindows,
  MODES,
  onPosix,
  onWindows,
  open,
  openPrint,
  program,
  thrownBy,
} from '../../support/fixtures';

const PROTOTYPES = [
  'void print_size()',
  'void print_ttys()',
  'void print_error()',
  'void show_progress()',
  'void entitle(const char *)',
];

describe.each(isWindows ? MODES.slice(1) : MODES)('%s', (_mode, options) => {
  const t = open('terminal', PROTOTYPES, options);
  const c = openPrint(options);

  test('all three streams are a terminal of the size asked for', () => {
    expect(t.print_ttys).toPrint('111', { terminal: true });
    expect(t.print_size).toPrint('80x24\n', { terminal: true });
    expect(t.print_size).toPrint('100x30\n', { terminal: { columns: 100, rows: 30 } });
    expect(t.print_size).toPrint('no terminal\n');
  });

  test('a progress bar shows only its final state', () => {
    expect(t.show_progress).toShowScreen('done\n[####] 100%');
  });

  test('a library that colours only on a terminal is asserted both ways', () => {
    expect(t.print_error).toPrint('error: disk full\n', { ansi: 'keep' });
    const { screen, stdout } = capture(t.print_error, { terminal: true });
    expect(stdout).toBe('error: disk full\n');
    expect(screen.cell(0, 0)).toMatchObject({ character: 'e', foreground: 'red', background: 'default' });
    expect(screen.cell(0, 5)).toMatchObject({ character: ':', foreground: 'default' });
    expect(screen.cursor).toEqual({ row: 1, column: 0 });
    expect(() => screen.cell(24, 0)).toThrow('24 rows');
  });

  test('the title belongs to its capture', () => {
    expect(capture(() => t.entitle('Report'), { terminal: true }).screen.title).toBe('Report');
    expect(capture(t.print_size, { terminal: true }).screen.title).toBe('');
  });

  test('stdout has the lines that scrolled away, long lines whole, and trailing blanks', () => {
    const output = capture(() => c.print_lines(3000), { terminal: { rows: 3 } });
    expect(output).toPrintLines(Array.from({ length: 3000 }, (_, line) => `line ${line}`));
    expect(output).toShowScreen('line 2998\nline 2999');
    const text = `${'word '.repeat(40)}\n${'x'.repeat(80)}\n\nprompt: `;
    expect(() => c.print_out(text)).toPrint(text, { terminal: true });
  });

  test('stderr joins stdout', () => {
    expect(c.interleave).toPrint('out 1\nerr 1\nout 2\nerr 2\n', { terminal: true });
  });

  test('input arrives without an echo, and then its end', () => {
    const { echo_line } = open('input', ['void echo_line()'], options);
    expect(() => (echo_line(), echo_line())).toPrint('typed\n(end)', { terminal: true, stdin: 'typed\n' });
    expect(echo_line).toPrint('(end)', { terminal: true });
  });

  onPosix("with stdin: 'open' nobody types, and the input does not end", () => {
    const wait = t.lib.func('void wait_for_key(int)');
    expect(() => wait(300)).toPrint('idle', { terminal: true, stdin: 'open' });
    expect(() => wait(60_000)).toPrint('key', { terminal: true });
  });

  onPosix('input may have long lines and be larger than the terminal holds', () => {
    const stdin = `${'x'.repeat(9000)}\x7f\x03\n`.repeat(20);
    expect(open('input', ['void echo_all()'], options).echo_all).toPrint(Buffer.from(stdin), {
      terminal: true,
      stdin,
    });
  });

  test('a live capture holds a dialogue on it', async () => {
    const { interview } = open('input', ['int interview()'], options);
    const live = startCapture({ terminal: true, stdin: 'open' });
    const age = interview.async();
    for (const [prompt, answer] of [
      ['Name: ', 'Ada\n'],
      ['Age: ', '36\n'],
    ]) {
      await live.waitFor(prompt, { timeout: 60_000 });
      live.write(answer);
    }
    expect(await age).toBe(36);
    expect(live.stop()).toPrint(/Name: \s*Age: \s*Ada is 36\n$/);
  });

  test('nests', () => {
    const outer = capture(
      () => [c.print_out('a'), capture(() => c.print_out('b'), { terminal: true }), c.print_out('c')],
      { terminal: true },
    );
    expect([outer.stdout, outer.value[1].stdout]).toEqual(['ac', 'b']);
  });
});

test('a library loaded with terminal has one in every call', () => {
  const t = open('terminal', PROTOTYPES, { isolated: true, terminal: { columns: 40, rows: 10 } });
  expect(t.print_size).toPrint('40x10\n');
  expect(t.print_size).toShowScreen('40x10');
  expect(t.print_size).toPrint('80x24\n', { terminal: true });
  expect(capture(t.print_error).screen.cell(0, 0).foreground).toBe('red');
  expect(capture(() => undefined).screen).toBeUndefined();
});

test('what was on the terminal survives a crash', () => {
  const { dereference_null } = open('crash', ['void dereference_null()'], { isolated: true, terminal: true });
  expect(thrownBy(() => capture(dereference_null)).output).toShowScreen('last words');
});

test('a program gets a terminal', async () => {
  const result = await runProgram(program, ['size'], { terminal: { columns: 50, rows: 5 } });
  expect(result).toShowScreen('50x5');
  expect(result).toExitWith(0);
  expect(await runProgram(program, ['cat'], { terminal: true, stdin: 'typed\n' })).toPrint('typed\n');
});

onPosix('escape sequences give each cell its colours', () => {
  const c = openPrint();
  const { screen } = capture(() => c.print_out('\x1b[1;92;48;5;200ma\x1b[0;38;2;1;2;3m日'), {
    terminal: true,
  });
  expect(screen.cell(0, 0)).toMatchObject({ foreground: 'brightGreen', background: 200, bold: true });
  expect([screen.cell(0, 1).foreground, screen.cell(0, 2).character, screen.text]).toEqual([
    '#010203',
    '',
    'a日',
  ]);
});

onWindows('in process, the error says that a console needs isolation', () => {
  const c = openPrint();
  expect(() => capture(() => c.print_out('x'), { terminal: true })).toThrow('isolated: true');
  expect(() => capture(() => undefined, { terminal: true })).toThrow('isolated: true');
});

test("stdin: 'open' ends all the same for a library that has no terminal", () => {
  const { lib } = open('terminal', [], { isolated: true, terminal: true });
  expect(open('input', ['void echo_line()']).echo_line).toPrint('(end)', { stdin: 'open' });
  lib.close();
});
