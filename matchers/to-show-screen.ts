import { show, toTerminalSize, trimScreenText } from '../harness';
import type { Matcher } from './assertion';
import { isExpectedText, matchesText } from './expected';
import { compareText } from './messages/comparison';
import { Pattern } from './pattern';

export const toShowScreen: Matcher = (assertion, args) => {
  assertion.parameter = 'expected';
  const [[given], options] = assertion.takeOptions(args, 1);
  if (!isExpectedText(given)) {
    return assertion.refuse(
      `The expectation must be a string, a RegExp or an asymmetric matcher, not ${show(given)}.`,
    );
  }
  if (options?.terminal === false) assertion.refuse('There is no screen without `terminal`.');
  const output = assertion.output(options, (settings) =>
    settings.terminal ? settings : { ...settings, terminal: toTerminalSize(true), terminalIsImplied: true },
  );
  const { screen } = output;
  if (!screen) return assertion.refuse('This output has no screen. Capture it with { terminal: true }.');
  const expected =
    typeof given === 'string'
      ? trimScreenText(given)
      : given instanceof Pattern
        ? new Pattern(trimScreenText(given.text))
        : given;
  return assertion.verdict(matchesText(expected, screen.text, assertion.tolerance), { output }, () =>
    compareText(assertion, expected, screen.text, 'screen'),
  );
};
