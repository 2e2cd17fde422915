import type { Redaction } from './settings';

const DATE = String.raw`\d{4}[-/]\d\d[-/]\d\d`;
const TIME = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?`;
const CTIME = String.raw`(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d \d{4}`;
const PATH_CHARACTER = String.raw`[^\s"'<>|:*?,;()[\]]`;
const PATH_ROOT = String.raw`(?:[A-Za-z]:[\\/]|\\\\(?=\w)|/(?=[\w.]))`;

/** Ready-made pairs for the `redact` option. */
export const redactions: Readonly<
  Record<'addresses' | 'timestamps' | 'durations' | 'paths' | 'processIds' | 'glogPrefix', Redaction>
> = Object.freeze({
  /** `0x7ffd5a3c`, and the sixteen digits that `%p` prints on Windows, become `<address>`. */
  addresses: [/\b(?:0x[\dA-Fa-f]{6,16}|0000[\dA-Fa-f]{12})\b/, '<address>'],
  /** ISO dates and times, and the form of `ctime`, become `<timestamp>`. */
  timestamps: [new RegExp(String.raw`\b(?:${CTIME}|${DATE}(?:[T ]${TIME})?|${TIME})(?!\d)`), '<timestamp>'],
  /** `12ms`, `1.5 s` and `3 seconds` become `<duration>`. */
  durations: [
    /(?<![\w.])\d+(?:\.\d+)? ?(?:[nuµμm]?s|(?:nano|micro|milli)?seconds?|m?secs?|min(?:ute)?s?|hours?)\b/,
    '<duration>',
  ],
  /** Absolute POSIX, drive and UNC paths without spaces become `<path>`. */
  paths: [new RegExp(String.raw`(?<![\w./\\:<>~-])${PATH_ROOT}${PATH_CHARACTER}*(?<!\.)`), '<path>'],
  /** The number in `pid 42`, `PID: 42`, `process 42`, syslog's `name[42]:` and a sanitizer's `==42==` becomes `<pid>`. */
  processIds: [
    /(?<=\b(?:p?pid|process(?: id)?)(?: |= ?|: ?| = ))\d+\b|(?<=\w\[)\d+(?=\]:)|(?<===)\d+(?===)/i,
    '<pid>',
  ],
  /** Of `I20260102 10:20:30.123456 42 file.cc:7] `, as glog and Abseil write it, only the severity stays. */
  glogPrefix: [/^([IWEF])\d{4}(?:\d{4})? \d\d:\d\d:[\d.]+ +\w+ \S+:\d+\]/m, '$1 <prefix>]'],
});
