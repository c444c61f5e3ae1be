type HookName = 'preValidation' | 'preExecution' | 'preSubscriptionExecution';

/**
 * Whether a hook of the application has run at this step before `own`, and so may have changed the document. Mercurius
 * lists each step's hooks on the context.
 */
export function hasEarlierHook(context: object, name: HookName, own?: unknown): boolean {
  const hooks = (context as Partial<Record<HookName, readonly unknown[] | null>>)[name];
  return hooks !== null && (hooks === undefined || hooks[0] !== own);
}
