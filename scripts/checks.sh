# Sourced by .ci/run and scripts/test-release. With CI set, a test that lacks something fails and is not skipped.
export CI=true NO_COLOR=1

TEST_PACKAGES=(
  libturbojpeg0 ffmpeg
  # Peers that the tests check against
  imagemagick libjpeg-turbo-progs ustreamer mosquitto mosquitto-clients apprise rclone openssh-sftp-server nginx-light chromium fontconfig fonts-dejavu-core
  gir1.2-gst-rtsp-server-1.0 python3-gi gstreamer1.0-plugins-base gstreamer1.0-plugins-good
  openssl procps curl systemd udev
  # Struct layouts on each architecture
  gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
  # The rig
  mmdebstrap e2fsprogs qemu-system-x86
)
RELEASE_PACKAGES=(
  git lintian man-db qemu-user
  # Browsers, and WebKit's decoders
  firefox-esr webkit2gtk-driver xvfb xauth gstreamer1.0-libav gstreamer1.0-plugins-bad
  libstdc++6-arm64-cross libstdc++6-armhf-cross libatomic1-arm64-cross libatomic1-armhf-cross
)

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }
step() { printf '\n== %s (at %s s)\n' "$*" "$SECONDS"; "$@"; }

install_packages() {
  as_root apt-get update -qq
  # Flushing each file would take most of the time.
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o Dpkg::Options::=--force-unsafe-io "$@"
}
