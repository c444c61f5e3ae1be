import { isPlainObject } from '../../options/expect';

/**
 * Whether JSON-like data nests more than `room` levels deep. Instances of classes, such as uploads, count as leaves.
 */
export function nestsDeeperThan(value: unknown, room: number): boolean {
  if (typeof value !== 'object' || !(Array.isArray(value) || isPlainObject(value))) return false;
  if (room === 0) return true;
  if (Array.isArray(value)) return value.some((item) => typeof item === 'object' && nestsDeeperThan(item, room - 1));
  for (const key in value) if (nestsDeeperThan(value[key], room - 1)) return true;
  return false;
}
