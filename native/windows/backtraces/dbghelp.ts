import koffi from 'koffi';
import { dirname } from 'node:path';
import { binder, type Pointer } from '../../bind';
import { demangle } from '../../demangle';
import type { CodeAddress, NativeFrame } from '../../platform';

/** Any value serves that no other user of dbghelp in this process has. */
const SESSION = 0x6a6e63;
/** SYMOPT_UNDNAME, SYMOPT_LOAD_LINES, SYMOPT_FAIL_CRITICAL_ERRORS and SYMOPT_NO_PROMPTS. */
const OPTIONS = 2 | 0x10 | 0x200 | 0x80000;
/** Of SYMBOL_INFOW. */
const [SYMBOL_SIZE, NAME_LENGTH, MOST_LENGTH, NAME, LONGEST_NAME] = [88, 76, 80, 84, 2000];
/** Of IMAGEHLP_LINEW64. */
const [LINE_SIZE, LINE_NUMBER, FILE_NAME] = [40, 16, 24];

/** Reads a module's file, and the PDB beside it or where the file says. The process that had it loaded may be gone. */
export function lookUpWithDbghelp(module: string, addresses: readonly CodeAddress[]): NativeFrame[] {
  const bind = binder(koffi.load('dbghelp.dll'));
  const at = (name: string) =>
    bind<[number, number, Pointer, Buffer]>(`int ${name}(intptr_t, uint64_t, void *, void *)`);
  const setOptions = bind<[number]>('uint32_t SymSetOptions(uint32_t)');
  const earlierOptions = bind<[]>('uint32_t SymGetOptions()')();
  setOptions(OPTIONS);
  bind<[number, string, 0]>('int SymInitializeW(intptr_t, str16, int)')(SESSION, dirname(module), 0);
  const base = bind<[number, 0, string, null, 0, 0, null, 0]>(
    'uint64_t SymLoadModuleExW(intptr_t, intptr_t, str16, void *, uint64_t, uint32_t, void *, uint32_t)',
  )(SESSION, 0, module, null, 0, 0, null, 0);

  const frames = addresses.map(({ offset }) => {
    const [symbol, line] = [Buffer.alloc(SYMBOL_SIZE + 2 * LONGEST_NAME), Buffer.alloc(LINE_SIZE)];
    symbol.writeUInt32LE(SYMBOL_SIZE);
    symbol.writeUInt32LE(LONGEST_NAME, MOST_LENGTH);
    line.writeUInt32LE(LINE_SIZE);
    const isFound = base && at('SymFromAddrW')(SESSION, base + offset, Buffer.alloc(8), symbol);
    const hasLine = base && at('SymGetLineFromAddrW64')(SESSION, base + offset, Buffer.alloc(8), line);
    // Without debug information, it answers with the nearest export.
    const name =
      isFound && hasLine
        ? symbol.toString('utf16le', NAME, NAME + 2 * symbol.readUInt32LE(NAME_LENGTH)).split('\0')[0]
        : undefined;
    return {
      function: name && (demangle(name.replace(/^Z/, '_Z'), module) ?? name),
      file: hasLine ? (koffi.decode(line, FILE_NAME, 'str16') as string) : undefined,
      line: hasLine ? line.readUInt32LE(LINE_NUMBER) : undefined,
      module,
    };
  });
  bind<[number]>('int SymCleanup(intptr_t)')(SESSION);
  setOptions(earlierOptions);
  return frames;
}
