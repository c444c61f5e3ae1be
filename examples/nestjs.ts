// NestJS with the Apollo driver. Nest builds the schema, so the guard takes it from the server.
import 'reflect-metadata';
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Field, GraphQLModule, GraphQLSchemaHost, ID, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { createGuard, presets, requireAuth } from 'graphql-portcullis';
import { apolloPlugin } from 'graphql-portcullis/apollo';
import { graphqlWsOptions } from 'graphql-portcullis/ws';

@ObjectType('Book')
class Book {
  @Field(() => String) title = '';
}

@ObjectType('Reader')
class Reader {
  @Field(() => ID) id = '';
}

@Resolver()
class ShopResolver {
  @Query(() => [Book]) books(): Book[] {
    return [{ title: 'Emma' }];
  }

  @Query(() => Reader) me(): Reader {
    return { id: 'reader' };
  }
}

const guard = createGuard({ rules: [presets.recommended(), requireAuth('Query.me')] });

@Module({
  imports: [
    GraphQLModule.forRoot<ApolloDriverConfig>({
      driver: ApolloDriver,
      autoSchemaFile: true,
      plugins: [apolloPlugin(guard)],
      subscriptions: { 'graphql-ws': graphqlWsOptions(guard, { schema: () => app.get(GraphQLSchemaHost).schema }) },
    }),
  ],
  providers: [ShopResolver],
})
class AppModule {}

const app = await NestFactory.create(AppModule, { logger: ['error'] });
await app.listen(Number(process.env.PORT ?? 4000), '127.0.0.1');
console.log(`${await app.getUrl()}/graphql`);
