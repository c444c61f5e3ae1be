// The set-up that "After: constraint" on the migration page replaces.
import { createEnvelopQueryValidationPlugin } from 'graphql-constraint-directive';

export const plugin = createEnvelopQueryValidationPlugin();
