// Runtimes with buffers of their own. Each is flushed by a function that calls into it.
import { existsSync } from 'node:fs';
import { loadLibrary, type LibraryOptions } from 'jest-native-console';

/** Skips the test where the library is not installed, except in CI on Linux. */
function testWith(library: string, remedy: string, title: string, body: () => void) {
  const isThere = [
    library,
    ...['x86_64', 'aarch64'].map((name) => `/usr/lib/${name}-linux-gnu/${library}`),
  ].some(existsSync);
  if (process.platform === 'linux' && (isThere || process.env.CI)) test(title, body);
  else test.skip(`${title} (enable with: ${remedy})`, body);
}

// Extension modules look for the interpreter's symbols in the global scope.
const options: LibraryOptions = { isolated: true, global: true };

testWith('libpython3.11.so.1.0', 'sudo apt-get install libpython3.11', 'Python', () => {
  const python = loadLibrary('libpython3.11.so.1.0', {
    ...options,
    env: { PYTHONHOME: '/usr', PYTHONUNBUFFERED: undefined },
    flush: () => run('import sys; sys.stdout.flush(); sys.stderr.flush()'),
  });
  const run = python.func('int PyRun_SimpleString(const char *code)');
  python.func('void Py_Initialize(void)')();

  expect(() => run('print(6 * 7)')).toPrint('42\n');
  expect(() => run('answer = 42')).toPrintNothing();
});

testWith('libperl.so.5.36', 'sudo apt-get install libperl5.36', 'Perl', () => {
  let interpreter: unknown = null;
  const perl = loadLibrary('libperl.so.5.36', { ...options, flush: () => flush(interpreter, null) });
  const flush = perl.func('int Perl_PerlIO_flush(void *interpreter, void *stream)');
  const run = perl.func('void *Perl_eval_pv(void *interpreter, const char *code, int croaks)');
  const start = () => {
    perl.func('void Perl_sys_init3(int *count, void *args, void *env)')(
      [0],
      Buffer.alloc(8),
      Buffer.alloc(8),
    );
    interpreter = perl.func('void *perl_alloc(void)')();
    perl.func('void perl_construct(void *interpreter)')(interpreter);
    perl.func('int perl_parse(void *, void *, int, const char **, void *)')(
      interpreter,
      null,
      3,
      ['', '-e', '0', null],
      null,
    );
  };
  expect(start).toPrintNothing();

  expect(() => run(interpreter, 'print 6 * 7', 1)).toPrint('42');
});

testWith('./build/libocaml.so', 'sudo apt-get install ocaml-nox && npm test', 'OCaml', () => {
  // The library registers both closures by name; see fixtures/languages/ocaml.ml.
  const ocaml = loadLibrary('./build/ocaml', { isolated: true, flush: () => call('flush_all') });
  const find = ocaml.func('void *caml_named_value(const char *name)');
  const apply = ocaml.func('intptr_t caml_callback(void *closure, intptr_t argument)');
  const unit = 1;
  const call = (name: string): unknown => apply(ocaml.decode(find(name), 'void *'), unit);
  ocaml.func('void caml_startup(const char **args)')(['ocaml', null]);

  expect(() => call('say_hello')).toPrint('hello from OCaml\n');
});
