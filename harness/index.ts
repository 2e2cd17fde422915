// All that code outside this folder may use.
export type { NativeFrame } from '../native';
export { bindFunctions } from './api/functions';
export type * from './hosts/assemblies/types';
export { BackgroundCapture, type Held } from './capture/streams/background-capture';
export { assertSynchronous, capture } from './capture/streams/capture';
export { outputOfEnding } from './capture/streams/capture-ending';
export { ThreadError } from './capture/streams/start-up';
export {
  toleranceRule,
  toTolerance,
  type ComparingOptions,
  type Tolerance,
  type ToleranceOption,
} from './base/options/tolerance';
export type * from './c/compilers/types';
export type * from './library/types';
export type * as C from './library/header-types';
export type { LiveCapture, WaitOptions } from './capture/live/types';
export {
  booleanRule,
  checkOptions,
  isRecord,
  isText,
  oneOf,
  show,
  streamRule,
  type Rule,
} from './base/options/rules';
export {
  CAPTURE_RULES,
  encodingRule,
  resolveText,
  STREAMS,
  TEXT_RULES,
  toTerminalSize,
} from './base/options/settings';
export type { CaptureOptions, Settings, StreamName, TerminalOption } from './base/options/settings';
export { describeEnding, NativeCallError } from './base/output/native-call-error';
export { withPlainStack } from './base/output/native-stack';
export { CapturedOutput, describeOutput, losslessText } from './base/output/output';
export type { Output } from './base/output/output';
export { RecentCaptures } from './base/output/recent-captures';
export { trimScreenText, type Cell, type Color, type Screen } from './base/output/screen';
export type { ProgramOptions, ProgramOutput } from './hosts/program/run-program';
export { resolveSettings, type ConfigureOptions } from './base/test-file/configure';
export { entryPoint, isOurs } from './base/test-file/entry-points';
export { prepareProcess } from './base/test-file/prepare-process';
export { adviceOn } from './base/output/dll-advice';
export { Attempt } from './base/test-file/attempt';
export { cleanUpFile, endAttempt, findOwner, type Entry, type TestFile } from './base/test-file/test-file';
export { dropMark, splitLines, toLineFeeds } from './base/text/clean';
export { canonicalName, encode } from './base/text/encodings';
export { countNewlines, describeStreams, excerpt, plural, shorten } from './base/text/excerpt';
export type { LineListener } from './base/text/line-reader';
export { decodeLossless, encodeLossless, hasInvalidBytes } from './base/text/lossless';
export type { Redaction, TextOptions, TextSettings } from './base/text/settings';
export { visible } from './base/text/visible';
