/**
 * Creates the error for a server version that lacks a hook which the guard needs. The check happens at run time,
 * because no peer dependency range prevents installing such a version.
 */
export function tooOld(adapter: string, needed: string): Error {
  return new Error(
    `${adapter} needs ${needed} or later, and cannot guard this version. Upgrade it. Until then, document rules and ` +
      'presets work as plain validation rules.',
  );
}

/** Whether a version such as `'5.10.4'` is at least `major.minor`. */
export function isAtLeast(version: unknown, major: number, minor: number): boolean {
  const [first = 0, second = 0] = String(version).split('.').map(Number);
  return first > major || (first === major && second >= minor);
}
