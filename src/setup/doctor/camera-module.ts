// The checks of a camera that libcamera drives.
import { Fault } from '../../base/fault.ts';
import { describeModule, findCamera } from '../../capture/libcamera/cameras.ts';
import { hasModule } from '../install/camera-module.ts';
import { type Check, installCommandFor } from './check.ts';

export const cameraModule: Check = async ({ source }) => describeModule(await findCamera(source));

export const sandbox: Check = ({ instance, source }) => {
  if (!hasModule(instance)) throw new Fault(`The sandbox is not set up for ${source}: ${installCommandFor(instance)}`);
  return "It is open to libcamera's devices";
};
