import { Code, ConnectError, createClient, type Interceptor } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";

import { Map as MapService } from "../gen/weedpack/v1/map_pb";
import { Demo, Operator } from "../gen/weedpack/v1/operator_pb";
import { Pictures } from "../gen/weedpack/v1/pictures_pb";
import { authorization } from "./token";

export type * from "../gen/weedpack/v1/geometry_pb";
export type * from "../gen/weedpack/v1/map_pb";
export type * from "../gen/weedpack/v1/operator_pb";
export {
  EventKind,
  JobState,
  LeftReason,
  Remedy,
  RobotCondition,
  StoppedBy,
  Urgency,
  WeatherSource,
  WeedLeftReason,
} from "../gen/weedpack/v1/operator_pb";
export type * from "../gen/weedpack/v1/pictures_pb";
export { Correction, Doubt } from "../gen/weedpack/v1/pictures_pb";

export interface LonLat {
  lon: number;
  lat: number;
}

const withToken: Interceptor = (next) => (request) => {
  for (const [name, value] of Object.entries(authorization())) request.header.set(name, value);
  return next(request);
};

const transport = createGrpcWebTransport({
  baseUrl: location.origin,
  defaultTimeoutMs: 60_000,
  interceptors: [withToken],
});

export const operator = createClient(Operator, transport);
export const mapService = createClient(MapService, transport);
export const pictureService = createClient(Pictures, transport);
export const demo = createClient(Demo, transport);

/** Fetched, because a link cannot carry the token, and would save a refusal as the file. */
export async function fetchExport(job: number, format: string, extras = ""): Promise<Blob> {
  const response = await fetch(`/download/${job}/${format}?with=${extras}`, { headers: authorization() });
  if (!response.ok) throw new Error(await response.text());
  return response.blob();
}

export function needsToken(error: unknown): boolean {
  return ConnectError.from(error).code === Code.Unauthenticated;
}

/** Asking again would get the same answer. */
export function isRefusal(error: unknown): boolean {
  const refusals = [Code.InvalidArgument, Code.NotFound, Code.FailedPrecondition, Code.OutOfRange];
  return refusals.includes(ConnectError.from(error).code);
}
