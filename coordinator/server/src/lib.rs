//! The coordinator as a service: store, Zenoh link, gRPC, HTTP and exports.
