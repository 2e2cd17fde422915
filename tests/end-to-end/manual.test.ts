import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import typescript from 'typescript';
import { root, scratchFolder } from '../support/fixtures';

const PAGES = ['README.md', ...readdirSync(path.join(root, 'docs')).map((name) => `docs/${name}`)];
const read = (page) => readFileSync(path.join(root, page), 'utf8');
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);

/** What the samples take for granted. */
const CONTEXT = `
import * as api from 'jest-native-console';
declare global {
  ${[
    'capture',
    'captureAsync',
    'captureEnding',
    'compile',
    'configure',
    'loadAssembly',
    'loadLibrary',
    'pattern',
    'redactions',
    'runProgram',
    'startCapture',
  ]
    .map((name) => `const ${name}: typeof api.${name};`)
    .join('\n')}
  const lib: api.Library;
  const greet: api.NativeFunction;
  const report: () => void;
}`;

test('the samples in the manual, the examples and the type tests pass the type check', () => {
  const folder = scratchFolder();
  const samples = [CONTEXT, ...PAGES.flatMap((page) => blocks(page, 'ts'))].map((code, index) => {
    const file = path.join(folder, `sample-${index}.mts`);
    writeFileSync(file, `${code}\nexport {};`);
    return file;
  });
  const examples = ['examples', 'tests/first-release', 'tests/types'].flatMap((name) =>
    typescript.sys.readDirectory(path.join(root, name), ['.ts']),
  );
  const settings = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['jest', 'node'],
    skipLibCheck: true,
  };
  const { options } = typescript.convertCompilerOptionsFromJson(settings, root);
  const problems = typescript.getPreEmitDiagnostics(
    typescript.createProgram([...samples, ...examples], options),
  );
  expect(
    problems.map(
      ({ file, start, messageText }) =>
        `${file?.text.substr(start, 60)}: ${typescript.flattenDiagnosticMessageText(messageText, '\n')}`,
    ),
  ).toEqual([]);
  expect(samples.length).toBeGreaterThan(10);
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    read(file)
      .match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w ]/g, '')
          .replaceAll(' ', '-'),
      );
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    return !existsSync(path.join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
