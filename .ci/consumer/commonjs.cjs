console.log(require('./job.cjs')(require('graphql'), require('graphql-portcullis')));
