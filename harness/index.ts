// All that code outside this folder may use.
export type { NativeFrame } from '../native';
export { bindFunctions } from './api/functions';
export type * from './assemblies/types';
export { BackgroundCapture } from './capture/background-capture';
export { assertSynchronous, capture } from './capture/capture';
export { outputOfEnding } from './capture/capture-ending';
export { ThreadError } from './capture/start-up';
export {
  toleranceRule,
  toTolerance,
  type ComparingOptions,
  type Tolerance,
  type ToleranceOption,
} from './options/tolerance';
export type * from './compilers/types';
export type * from './library/types';
export type { LiveCapture, WaitOptions } from './live/types';
export {
  booleanRule,
  checkOptions,
  isRecord,
  isText,
  oneOf,
  show,
  streamRule,
  type Rule,
} from './options/rules';
export {
  CAPTURE_RULES,
  encodingRule,
  resolveText,
  STREAMS,
  TEXT_RULES,
  toTerminalSize,
} from './options/settings';
export type { CaptureOptions, Settings, StreamName, TerminalOption } from './options/settings';
export { describeEnding, NativeCallError } from './output/native-call-error';
export { withPlainStack } from './output/native-stack';
export { CapturedOutput, describeOutput, losslessText, overflowError } from './output/output';
export type { Output, Printed } from './output/output';
export { trimScreenText, type Cell, type Color, type Screen } from './output/screen';
export type { ProgramOptions, ProgramOutput } from './program/run-program';
export { resolveSettings } from './test-file/configure';
export { entryPoint, isOurs } from './test-file/entry-points';
export { prepareProcess } from './test-file/prepare-process';
export { cleanUpFile, cleanUpTest, type Entry, type TestFile } from './test-file/test-file';
export { dropMark, splitLines, toLineFeeds } from './text/clean';
export { canonicalName, encode } from './text/encodings';
export { countNewlines, describeStreams, excerpt, nthNewline, plural, shorten } from './text/excerpt';
export type { LineListener } from './text/line-reader';
export { decodeLossless, encodeLossless, hasInvalidBytes } from './text/lossless';
export type { Redaction, TextOptions, TextSettings } from './text/settings';
export { visible } from './text/visible';
