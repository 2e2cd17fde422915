import { AsyncLocalStorage } from 'node:async_hooks';
import { assertRunnable } from './capture';
import { engine } from './engine';
import type { Settings } from './options';
import { describeOutput, CapturedOutput } from './output';
import { assertAwaited, finish, finishAfter } from './recording/finish';
import type { Recording } from './recording/recording';
import { markForeign, type Leftover, type Session } from './session';

/** A line in which captures wait. Each capture has its own for those nested in it, which cannot wait for it. */
interface Queue {
  last: Promise<void>;
  readonly parent?: Queue;
  isOver?: boolean;
}

const outermost: Queue = { last: Promise.resolve() };
const enclosing = new AsyncLocalStorage<Queue>();
let pending = 0;

export async function captureAsync<Value>(
  session: Session,
  action: () => Value,
  settings: Settings,
): Promise<CapturedOutput & { value: Awaited<Value> }> {
  assertRunnable(action);
  let parent = enclosing.getStore() ?? outermost;
  while (parent.isOver) parent = parent.parent ?? outermost;
  const own: Queue = { last: Promise.resolve(), parent };
  const turn = parent.last;
  let passTurn = (): void => undefined;
  const done = new Promise<void>((resolve) => (passTurn = resolve));
  // One that is abandoned while it waits must not let later ones past those before it.
  parent.last = turn.then(() => done).then(() => own.last);

  let recording: Recording | undefined;
  const end = () => {
    own.isOver = true;
    session.leftovers.delete(leftover);
    passTurn();
    // While it is enabled, every promise in the process pays for it.
    if (--pending === 0) enclosing.disable();
  };
  const leftover: Leftover = {
    testName: session.testName(),
    dispose() {
      end();
      const printed =
        recording && describeOutput(CapturedOutput.of(engine().recorder.stop(recording), settings));
      return `A captureAsync had not finished when its test ended. Await it, or see why it hangs.${printed ?? ''}`;
    },
  };
  pending++;
  session.leftovers.add(leftover);

  await turn;
  let outcome: { value: Awaited<Value> } | { error: unknown };
  try {
    if (own.isOver) return await never();
    recording = engine().recorder.start(session, settings, { spansTurns: true });
    outcome = { value: await enclosing.run(own, action) };
  } catch (error) {
    outcome = { error: recording ? markForeign(error) : error };
  }
  if (own.isOver) return never();
  end();
  if ('error' in outcome) throw recording ? finishAfter(recording, outcome.error) : outcome.error;
  const output = finish(recording as Recording, outcome);
  assertAwaited(output);
  return output;
}

/** An abandoned capture has failed its test already. Settling it would run that test's code during another. */
function never(): Promise<never> {
  return new Promise(() => undefined);
}
