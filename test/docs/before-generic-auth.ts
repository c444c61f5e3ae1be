// The set-up that "After: generic-auth" on the migration page replaces.
import { useGenericAuth } from '@envelop/generic-auth';
import type { Context } from './shop';

export const plugin = useGenericAuth({ mode: 'protect-granular', resolveUserFn: ({ user }: Context) => user });
