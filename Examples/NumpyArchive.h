#ifndef NumpyArchive_h
#define NumpyArchive_h

#include "itk_zlib.h"

#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <vector>

/** An array of so many bytes from a file of NumPy's savez_compressed. */
inline std::vector<unsigned char>
ReadNumpyBytes(const std::string & path, const std::string & name, std::size_t count)
{
  // A ZIP entry's header ends with the length of its extra field. Its name, that field and its data follow.
  constexpr std::size_t entryHeader = 30;
  constexpr std::size_t mostArrayHeader = 4096;

  std::ifstream     file(path, std::ios::binary);
  std::string       zip(std::istreambuf_iterator<char>(file), {});
  const std::string member = name + ".npy";
  const std::size_t place = zip.find(member);
  if (place == std::string::npos || place < entryHeader)
  {
    throw std::runtime_error("cannot read the array " + name + " of " + path);
  }
  auto * const      bytes = reinterpret_cast<unsigned char *>(zip.data());
  const std::size_t start =
    std::min(place + member.size() + bytes[place - 2] + std::size_t{ 256 } * bytes[place - 1], zip.size());

  std::vector<unsigned char> array(count + mostArrayHeader);
  z_stream                   stream{};
  stream.next_in = bytes + start;
  stream.avail_in = static_cast<unsigned>(zip.size() - start);
  stream.next_out = array.data();
  stream.avail_out = static_cast<unsigned>(array.size());
  const bool isWhole = inflateInit2(&stream, -MAX_WBITS) == Z_OK && inflate(&stream, Z_FINISH) == Z_STREAM_END;
  inflateEnd(&stream);
  if (!isWhole || stream.total_out < count)
  {
    throw std::runtime_error("the array " + name + " of " + path + " is damaged, or has another size");
  }
  return { &array[stream.total_out - count], &array[stream.total_out] };
}

#endif
