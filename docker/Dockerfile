# Any Debian or Ubuntu whose python3 is 3.12 or newer. Give a digest to pin the base image.
ARG BASE=docker.io/library/debian:trixie-slim
FROM --platform=linux/amd64 ${BASE}

COPY requirements/system.txt /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates python3-dev python3-venv \
        $(awk '!/^#/ && $1 != "test" && $1 != "verify" { print $3 }' /tmp/system.txt) \
    && rm -rf /var/lib/apt/lists/* /tmp/system.txt

# To build from a mounted folder of wheels: "--no-index --find-links /wheels".
ARG PIP_OPTIONS=
ENV PATH=/opt/venv/bin:$PATH LANG=C.UTF-8
COPY requirements/run.txt /tmp/
RUN python3 -m venv /opt/venv \
    && pip install --quiet --no-cache-dir --only-binary :all: --require-hashes $PIP_OPTIONS -r /tmp/run.txt \
    && rm /tmp/run.txt

COPY pyproject.toml README.md LICENSE /tmp/source/
COPY bazant_thonguthai /tmp/source/bazant_thonguthai
COPY demos /app/demos
COPY meshes /app/meshes
RUN pip install --quiet --no-cache-dir --no-index --no-deps --no-build-isolation /tmp/source \
    && rm -rf /tmp/source \
    && chmod -R a+rX /app \
    && install -d -m 1777 /app/results \
    && useradd --create-home --uid 1000 user

# There is no display, so select software rendering directly.
ENV VTK_DEFAULT_OPENGL_WINDOW=vtkOSOpenGLRenderWindow
USER 1000:1000
WORKDIR /app
CMD ["python", "demos/iso_fire.py"]
