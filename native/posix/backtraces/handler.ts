// The signal handler of a helper. It writes the thread's stack into the record, and lets the signal take its course.
import { constants } from 'node:os';
import { addressOf, writeWord } from '../../bind';
import { MOST_FRAMES } from '../../platform';
import { bind, globalScope, malloc } from '../libc';
import { libuv } from '../libuv';
import { memory } from '../memory';
import { ARGUMENTS, call, finishWith, ifSame, jump, RESULT, routine, store, type Value } from '../routines';
import { hasThreadSanitizer } from '../sanitizer';
import { FATAL_SIGNALS, giveHandlersAStack, HANDLER_STACK_SIZE, hasHandler, setHandler } from '../signals';
import { hideHandlers } from './hide-handlers';
import { Field, INTERRUPT, shmat } from './record';

const { SIGSEGV } = constants.signals;
/** Offsets in `siginfo_t` and `ucontext_t`. */
const FAULT_ADDRESS = 16;
const [STACK_POINTER, LINK_REGISTER, PROGRAM_COUNTER] =
  process.arch === 'x64' ? [160, 0, 168] : [432, 424, 440];

/** The address of the record, and the process that it is for. */
const variables = malloc(16);
const [record, recordsProcess] = [variables, variables + 8];
/** Found before its symbol is made to lead elsewhere. */
const sigaltstack = addressOf(globalScope, 'sigaltstack');
let isInstalled = false;
let handlesOverflow = false;

const plus = (to: Value, add: number): Value => ({ add, to });
const field = (offset: number) => plus({ at: record }, offset);

export function installHandler(): void {
  writeWord(record, malloc(Field.frames));
  writeWord(recordsProcess, 0);
  // It runs every handler through code of its own, and prints frames itself.
  if (hasThreadSanitizer) return;
  // Its first call loads the unwinder, which no handler may do.
  bind<[Buffer, number]>('int backtrace(void *, int)')(Buffer.alloc(8), 1);
  const handler = createHandler();
  // A sanitizer has its own from the start.
  const signals = [...FATAL_SIGNALS, INTERRUPT].filter((signal) => !hasHandler(signal));
  const onTaken = ifSame(ARGUMENTS[0], INTERRUPT, 32, store(field(Field.isInterruptTaken), 1));
  if (!handler || !hideHandlers(signals, onTaken)) return;
  // On arm64 the unwinder faults at koffi's frame. After an interruption, that must end the turn and not the helper.
  for (const signal of signals) setHandler(signal, handler, signal === INTERRUPT ? [SIGSEGV] : []);
  handlesOverflow = signals.includes(SIGSEGV);
  if (handlesOverflow) giveHandlersAStack();
  isInstalled = true;
}

export function attach(id: number): void {
  const address = shmat(id, null, 0);
  if (address === -1) return;
  writeWord(address + Field.isInterruptTaken, Number(!isInstalled));
  writeWord(address + Field.firstModule, address + Field.modules);
  writeWord(record, address);
  writeWord(recordsProcess, process.pid);
}

function createHandler(): number | undefined {
  const [signal, information, context] = ARGUMENTS;
  const noteModule = createModuleWriter();
  if (!noteModule) return undefined;
  const [counter, stack] = [plus(context, PROGRAM_COUNTER), plus(context, STACK_POINTER)];
  // After a call through a bad pointer there is no code to unwind, so this goes back to the call.
  const undoCall = LINK_REGISTER
    ? [store(counter, plus({ at: plus(context, LINK_REGISTER) }, -1))]
    : [store(counter, plus({ at: { at: stack } }, -1)), store(stack, plus({ at: stack }, 8))];
  const writeRecord = [
    call('pthread_self'),
    store(field(Field.owner), RESULT),
    store(field(Field.signal), signal),
    // Signals are blocked until the handler returns. This one then brings the thread here a second time.
    call('raise', signal),
    ifSame(
      signal,
      SIGSEGV,
      32,
      ifSame({ at: plus(information, FAULT_ADDRESS) }, { at: counter }, 64, ...undoCall),
    ),
    store(field(Field.cursor), field(Field.modules)),
    call('dl_iterate_phdr', noteModule, 0),
    // The unwinder could not get through a frame of this code.
    jump('backtrace', field(Field.frames), MOST_FRAMES),
  ];
  const die = [call('signal', signal, 0), jump('raise', signal)];
  return routine(
    call('getpid'),
    // A process that the library has forked only dies.
    ifSame(
      RESULT,
      { at: recordsProcess },
      32,
      call('pthread_mutex_trylock', field(Field.lock)),
      ifSame(RESULT, 0, 32, ...writeRecord),
      call('pthread_self'),
      ifSame(
        RESULT,
        { at: field(Field.owner) },
        64,
        store(field(Field.isDone), 1),
        ifSame({ at: field(Field.isInterrupted) }, 0, 8, ...die),
      ),
      // Of threads that crash together, the first decides.
      call('pause'),
    ),
    ...die,
  );
}

/** The callback of `dl_iterate_phdr`, whose first argument starts with a module's address and its path. */
function createModuleWriter(): number | undefined {
  const [module] = ARGUMENTS;
  const cursor = field(Field.cursor);
  return routine(
    store({ at: cursor }, { at: module }),
    call('stpcpy', plus({ at: cursor }, 8), { at: plus(module, 8) }),
    store(cursor, plus(RESULT, 1)),
    finishWith(0),
  );
}

/** Gives each thread of Node's pool a stack for handlers. The barrier keeps a thread from taking two. */
export function prepareThreadPool(size: number): void {
  const stacks = handlesOverflow ? memory.grow(0, 0, size * HANDLER_STACK_SIZE) : 0;
  const barrier = malloc(64);
  const work = routine(call(sigaltstack, { at: ARGUMENTS[0] }, 0), call('pthread_barrier_wait', barrier));
  if (!stacks || !work || !libuv) return;
  bind<[number, null, number]>('int pthread_barrier_init(uintptr_t, void *, unsigned int)')(
    barrier,
    null,
    size,
  );
  for (let index = 0; index < size; index++) {
    const description = malloc(24);
    [stacks + index * HANDLER_STACK_SIZE, 0, HANDLER_STACK_SIZE].forEach((word, at) =>
      writeWord(description + 8 * at, word),
    );
    libuv.queueWork(work, description);
  }
}
