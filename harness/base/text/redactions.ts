import type { Redaction } from './settings';

const DATE = String.raw`\d{4}[-/]\d\d[-/]\d\d`;
const TIME = String.raw`\d\d:\d\d:\d\d(?:[.,]\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?`;
const CTIME = String.raw`(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d \d{4}`;
const DAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day)';
const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const CLOCK = String.raw`\d\d:\d\d:\d\d(?:\.\d{1,9})?(?: [AP]M)?`;
/** By name, because a word such as `POST` or `ABORT` may follow a time. */
const ZONE_NAME =
  '(?:UTC?|GMT|(?:A[CEKW]?|NZ|[CEHIMNP])[DS]T|[CEMW]ES?T|(?:B|Ch|J|K|SA?)ST|[CEW]AT|[HP]KT|MSK|WI(?:B|TA?))';
/** Hours alone look like any signed number, so only a year may follow them. */
const ZONE = String.raw`(?:${ZONE_NAME}|[+-]\d{4}|[+-]\d\d(?= \d{4}|$))`;
const NAMED_DATES = [
  String.raw`${DAY} {1,2}(?:${MONTH} {1,2}\d\d?|\d\d? ${MONTH}) ${CLOCK}(?: ${ZONE})? \d{4}`,
  String.raw`(?:${DAY},? {1,2})?\d\d?[ /-]${MONTH}[ /-]\d\d(?:\d\d)?[ :]${CLOCK}(?: ${ZONE})?`,
  String.raw`${MONTH} {1,2}\d\d? ${CLOCK}(?: \d{4} GMT)?`,
];
export const PATH_CHARACTER = String.raw`[^\s"'<>|:*?,;()[\]]`;
const PATH_ROOT = String.raw`(?:[A-Za-z]:[\\/]|\\\\(?=\w)|/(?=[\w.]))`;

/** Ready-made pairs for the `redact` option. */
export const redactions: Readonly<
  Record<
    'addresses' | 'timestamps' | 'dates' | 'durations' | 'paths' | 'slashes' | 'processIds' | 'glogPrefix',
    Redaction
  >
> = Object.freeze({
  /** `0x7ffd5a3c`, and the sixteen digits that `%p` prints on Windows, become `<address>`. */
  addresses: [/\b(?:0x[\dA-Fa-f]{6,16}|0000[\dA-Fa-f]{12})\b/, '<address>'],
  /** ISO dates and times, and the form of `ctime`, become `<timestamp>`. */
  timestamps: [new RegExp(String.raw`\b(?:${CTIME}|${DATE}(?:[T ]${TIME})?|${TIME})(?!\d)`), '<timestamp>'],
  /** Dates with the name of a month, as `date`, HTTP, syslog and OpenSSL print them, become `<timestamp>`. */
  dates: [new RegExp(String.raw`\b(?:${NAMED_DATES.join('|')})\b`, 'm'), '<timestamp>'],
  /** `12ms`, `1.5 s` and `3 seconds` become `<duration>`. */
  durations: [
    /(?<![\w.])\d+(?:\.\d+)? ?(?:[nuµμm]?s|(?:nano|micro|milli)?seconds?|m?secs?|min(?:ute)?s?|hours?)\b/,
    '<duration>',
  ],
  /** Absolute POSIX, drive and UNC paths without spaces become `<path>`. */
  paths: [new RegExp(String.raw`(?<![\w./\\:<>~-])${PATH_ROOT}${PATH_CHARACTER}*(?<!\.)`), '<path>'],
  /** A backslash between two names becomes a slash, and so does a doubled one. */
  slashes: [/(?<=[\p{L}\p{N}_.>)~$+-]|\b[A-Za-z]:)\\{1,2}(?=[\p{L}\p{N}_.(~$@*-])/u, '/'],
  /** The number in `pid 42`, `PID: 42`, `process 42`, syslog's `name[42]:` and a sanitizer's `==42==` becomes `<pid>`. */
  processIds: [
    /(?<=\b(?:p?pid|process(?: id)?)(?: |= ?|: ?| = ))\d+\b|(?<=\w\[)\d+(?=\]:)|(?<===)\d+(?===)/i,
    '<pid>',
  ],
  /** Of `I20260102 10:20:30.123456 42 file.cc:7] `, as glog and Abseil write it, only the severity stays. */
  glogPrefix: [/^([IWEF])\d{4}(?:\d{4})? \d\d:\d\d:[\d.]+ +\w+ \S+:\d+\]/m, '$1 <prefix>]'],
});
