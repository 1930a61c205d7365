package main

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
)

// metadata is what Go's decoders skip, but a viewer needs.
type metadata struct {
	orientation           int
	profile               []byte // ICC
	colorChunks           []byte // of a PNG, but for the profile
	resolution            []byte // the body of a PNG's chunk pHYs
	isGrey                bool   // a PNG, which Go decodes as coloured if it has opacity
	progressive, restarts bool   // of a JPEG
}

// pngHeaderSize covers the signature and the chunk IHDR.
const pngHeaderSize = 33

// readMetadata reads a PNG or JPEG, as far as its structure is sound.
func readMetadata(data []byte) (m metadata) {
	if bytes.HasPrefix(data, []byte("\x89PNG")) {
		m.readPNG(data[8:])
	} else {
		m.readJPEG(data[2:])
	}
	return m
}

func (m *metadata) readPNG(data []byte) {
	for len(data) >= 12 && int64(binary.BigEndian.Uint32(data)) <= int64(len(data)-12) {
		chunk := data[:12+binary.BigEndian.Uint32(data)]
		switch body := chunk[8 : len(chunk)-4]; string(chunk[4:8]) {
		case "IHDR":
			const colourType, hasColour = 9, 2
			m.isGrey = len(body) > colourType && body[colourType]&hasColour == 0
		case "pHYs":
			m.resolution = slices.Clone(body)
		case "eXIf":
			m.readExif(body)
		case "gAMA", "cHRM", "sRGB", "cICP":
			m.colorChunks = append(m.colorChunks, chunk...)
		case "iCCP":
			_, packed, _ := bytes.Cut(body, []byte{0, 0}) // after the name and the method
			if r, err := zlib.NewReader(bytes.NewReader(packed)); err == nil {
				m.profile, _ = io.ReadAll(io.LimitReader(r, 1<<26)) // pngChunks notices a short one
			}
		}
		data = data[len(chunk):]
	}
}

func (m *metadata) readJPEG(data []byte) {
	var parts [256][]byte // of the profile
	for len(data) >= 4 && !bytes.HasPrefix(data, []byte{0xff, 0xd9}) {
		marker, end := data[1], 2+int(binary.BigEndian.Uint16(data[2:]))
		if data[0] != 0xff || marker == 0xff || marker == 0 || marker&0xf8 == 0xd0 || end < 4 || end > len(data) {
			data = data[1:] // padding, or the data of a scan
			continue
		}
		switch body := data[4:end]; {
		case marker == 0xe1 && bytes.HasPrefix(body, []byte("Exif\x00")):
			m.readExif(body)
		case marker == 0xe2 && len(body) > 14 && bytes.HasPrefix(body, []byte("ICC_PROFILE\x00")):
			parts[body[12]] = body[14:]
		}
		m.progressive, m.restarts, data = m.progressive || marker == 0xc2, m.restarts || marker == 0xdd, data[end:]
	}
	m.profile = slices.Concat(parts[:]...)
}

// readExif finds the orientation in the first directory of a TIFF structure.
func (m *metadata) readExif(tiff []byte) {
	const orientationTag, entrySize = 0x112, 12
	if tiff = bytes.TrimPrefix(tiff, []byte("Exif\x00\x00")); len(tiff) < 8 {
		return
	}
	order := binary.ByteOrder(binary.BigEndian)
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(int64(order.Uint32(tiff[4:])), int64(len(tiff)-2)):]
	for i := range min(int(order.Uint16(directory)), (len(directory)-2)/entrySize) {
		if entry := directory[2+i*entrySize:]; order.Uint16(entry) == orientationTag && order.Uint16(entry[8:]) <= 8 {
			m.orientation = int(order.Uint16(entry[8:]))
		}
	}
}

// resolutionChunk returns that of the upright picture, or nil.
func (m metadata) resolutionChunk() []byte {
	switch {
	case len(m.resolution) != 9:
		return nil
	case m.orientation >= 5: // x and y change places
		return pngChunk("pHYs", slices.Concat(m.resolution[4:8], m.resolution[:4], m.resolution[8:]))
	}
	return pngChunk("pHYs", m.resolution)
}

// pngChunks returns the chunks that describe the colours of a grey or a coloured PNG, and
// whether they include the profile, if there was one.
func (m metadata) pngChunks(grey bool) (chunks []byte, complete bool) {
	space := "RGB "
	if grey {
		space = "GRAY"
	}
	if len(m.profile) < 128 || int(binary.BigEndian.Uint32(m.profile)) > len(m.profile) || string(m.profile[16:20]) != space {
		return m.colorChunks, len(m.profile) == 0
	}
	body := bytes.NewBufferString("ICC profile\x00\x00")
	w := zlib.NewWriter(body)
	w.Write(m.profile) // a Buffer takes everything
	w.Close()
	return append(pngChunk("iCCP", body.Bytes()), m.colorChunks...), true
}

func pngChunk(name string, body []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(body))), []byte(name), body)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}
