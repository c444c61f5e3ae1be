import * as graphql from 'graphql';
import * as portcullis from 'graphql-portcullis';
import job from './job.cjs';

console.log(job(graphql, portcullis));
