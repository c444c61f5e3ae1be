import type { GraphQLError } from 'graphql';

/** A refusal must fit into 64 kB. The errors get this much, and the rest is left for what a server adds around them. */
const MAX_BYTES = 56_000;
const MAX_BYTES_OF_ONE = 16_000;

const encoder = new TextEncoder();

/**
 * Returns as many errors, from the start of the list, as fit into a refusal. The error at the index `essential` is
 * always kept.
 */
export function fitting(errors: readonly GraphQLError[], essential: number): GraphQLError[] {
  const sizes = errors.map(trimmedSize);
  let room = MAX_BYTES - (sizes[essential] ?? 0);
  return errors.filter((_, index) => {
    if (index === essential) return true;
    room -= sizes[index] as number;
    return room >= 0;
  });
}

/**
 * Returns the error's size in bytes, after cutting an oversized error's `extensions` down to `code` and `rule`. A
 * custom scalar or another library's rule may have put the client's whole value there.
 */
function trimmedSize(error: GraphQLError): number {
  const bytes = sizeOf(error);
  if (bytes <= MAX_BYTES_OF_ONE) return bytes;
  const { code, rule } = error.extensions;
  return sizeOf(Object.assign(error, { extensions: { code, rule } }));
}

function sizeOf(error: GraphQLError): number {
  try {
    const json = JSON.stringify(error);
    return 1 + (/[^ -~]/.test(json) ? encoder.encode(json).length : json.length);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
