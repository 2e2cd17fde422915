#!/usr/bin/env node
import { HELP, readArguments, UsageError } from './arguments';
import { writeTypes } from './write-types';

try {
  const request = readArguments(process.argv.slice(2));
  console.log(request ? writeTypes(request) : HELP);
} catch (error) {
  const { message } = error as Error;
  const isUsage = error instanceof UsageError;
  const advice = isUsage
    ? '\nSee `jest-native-console --help`.'
    : message.includes('{ flags:')
      ? '\n\nThis command takes the flags after `--`, as in `-- -I include`.'
      : '';
  console.error(`jest-native-console: ${message}${advice}`);
  process.exitCode = isUsage ? 2 : 1;
}
