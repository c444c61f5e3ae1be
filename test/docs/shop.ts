// What the samples of the migration page import as './shop'.
import { buildSchema, type GraphQLObjectType } from 'graphql';
import { authDirectiveDefinitions, constraintDirectiveDefinitions } from 'graphql-portcullis';

export type User = { id: string; roles: string[] };
export type Context = { user?: User };

const users = ['ada', 'bob'].map((id) => ({ id, name: id, email: `${id}@example.com`, passwordHash: 'hash' }));
const products = [{ name: 'Tea', margin: 3, seller: users[1] }];
const orders = users.map((buyer, index) => ({ id: `${index}`, tenantId: `t${index}`, total: 10, buyer, products }));

export const db = {
  isBuyer: async (userId: string | undefined, orderId: string) => orders[Number(orderId)]?.buyer.id === userId,
  rolesIn: async (tenantId: string, userId: string | undefined) =>
    tenantId === 't0' && userId === 'ada' ? ['accountant'] : [],
};

export function shop() {
  const schema = buildSchema(`
    ${authDirectiveDefinitions}
    ${constraintDirectiveDefinitions}
    directive @auth(role: String = "admin") on FIELD_DEFINITION
    type User { id: ID  name: String  email: String @authenticated  passwordHash: String @auth }
    type Product { name: String  margin: Int @auth(role: "member")  seller: User }
    type Order { id: ID  total: Int  buyer: User  products(first: Int): [Product] }
    input Review { stars: Int @constraint(min: 1, max: 5)  text: String @constraint(maxLength: 10) }
    type Query { products(first: Int): [Product]  users: [User] @auth  orders(first: Int): [Order] @authenticated }
    type Mutation {
      login(email: String @constraint(format: "email")): Boolean
      review(input: Review): Boolean
      cancel(id: ID!): Boolean
      refund(id: ID!): Boolean
    }
  `);
  const data: Record<string, unknown> = { products, users, orders };
  for (const root of [schema.getQueryType(), schema.getMutationType()] as GraphQLObjectType[])
    for (const field of Object.values(root.getFields())) field.resolve = () => data[field.name] ?? true;
  return schema;
}
