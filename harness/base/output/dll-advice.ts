import type { Habits } from '../../../native';

export type Habit = keyof Habits | 'readsEndOfInput';

const ON_CONSOLE = 'load it with { isolated: true, terminal: true }.';

/** What follows "The DLL imports this function", for each habit that the capture has not met. */
const ADVICE: Record<Habit, string> = {
  writesToConsole: `, and what it prints on a console does not reach a pipe: ${ON_CONSOLE}`,
  readsKeys: `, which reads a console's keyboard and not \`stdin\`: ${ON_CONSOLE}`,
  readsEndOfInput:
    ", to which the end of the input looks like keys. Give { stdin: 'open' } for an idle keyboard.",
  logsToDebugger: ", whose text goes to a debugger: load it with { debugOutput: 'stdout' }.",
  setsModes:
    ', and each capture undoes what an earlier call has set. To keep that, load it with { keepModes: true }.',
};

/** `habits` has the import by which each was recognised. */
export function adviceOn(
  habits: Partial<Record<Habit, string | undefined>>,
  habit: Habit,
): string | undefined {
  return habits[habit] && `The DLL imports ${habits[habit]}${ADVICE[habit]}`;
}
