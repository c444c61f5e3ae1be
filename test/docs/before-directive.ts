// The set-up that "After: directive" on the migration page replaces.
import { defaultFieldResolver, type GraphQLDirective, getDirectiveValues, isObjectType } from 'graphql';
import { shop, type User } from './shop';

export const schema = shop();
const auth = schema.getDirective('auth') as GraphQLDirective;
for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
  for (const field of Object.values(type.getFields())) {
    const role = field.astNode && getDirectiveValues(auth, field.astNode)?.role;
    const { resolve = defaultFieldResolver } = field;
    const needsUser = field.astNode?.directives?.some(({ name }) => name.value === 'authenticated');
    const allows = (user?: User) => (role ? user?.roles.includes(role as string) : user);
    if (role || needsUser)
      field.resolve = (...call) => (allows(call[2].user) ? resolve(...call) : new Error('Not allowed.'));
  }
}
