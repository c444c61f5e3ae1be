import { after } from '../maybe-promise';
import { aFunction } from '../options/expect';
import type { Predicate } from './access/predicates';
import type { Arguments, Loose, Middleware } from './middleware';

/**
 * Filters a subscription, so that only events for which the predicate returns `true` are sent. It has no effect on
 * other fields. An exception ends the subscription, as one from its source would.
 *
 * @example filterEvents((event, args) => event.roomId === args.roomId)
 */
export function filterEvents<Event = Loose, Args = Arguments, Context = { readonly user?: Loose }>(
  predicate: Predicate<Event, Args, Context>,
): NoInfer<Middleware<unknown, Args, Context>> {
  aFunction(predicate, 'filterEvents: predicate');
  return (next, parent, args, context, info, phase) => {
    const result = next(parent, args, context, info);
    if (phase !== 'subscribe') return result;
    return after(result, (stream) => {
      const open = (stream as Partial<AsyncIterable<Event>> | undefined)?.[Symbol.asyncIterator];
      // Each event gets a path of its own, so that `perRequest` remembers nothing from an earlier event.
      const infoOfEvent = () => ({ ...info, path: { ...info.path, typename: info.parentType.name } });
      return open ? filtered(open.call(stream), (event) => predicate(event, args, context, infoOfEvent())) : stream;
    });
  };
}

/** This is not an async generator, because a generator's `return` would wait for the next event to close the source. */
function filtered<Event>(source: AsyncIterator<Event>, keep: (event: Event) => unknown): AsyncIterableIterator<Event> {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      for (;;) {
        const step = await source.next();
        try {
          if (step.done || (await keep(step.value)) === true) return step;
        } catch (error) {
          await source.return?.();
          throw error;
        }
      }
    },
    return: async (value) => (await source.return?.(value)) ?? { done: true, value },
  };
}
